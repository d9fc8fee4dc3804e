package handlers

import (
	"slices"
	"strings"

	"curfew/spelling"
)

// A narrowing is a way in which a sender may try to make an action smaller. A route
// that passed over it would do more than was meant.
type narrowing struct {
	// names count when nearly spelt. words count only as they are, being short or common.
	names, words []string
	// concerns reports whether a route's action could be narrowed in this way.
	concerns func(op *operation) bool
	// An instruction is never a record's own field, and counts even inside another field.
	isInstruction bool
	// inHeaders is set if a header that has one of the names counts too.
	inHeaders bool
	// chosen, if set, gives the values that only repeat what the request has selected already.
	chosen func(r *request) []string
	// advice, if set, gives the problem and the right way, or no problem if it has none to offer.
	advice func(op *operation) (problem, rightWay string)
}

// isGuarded is true of the routes that act on others or take something away. On the rest,
// such as sign-up, a field called country or organization is the app's own business.
func isGuarded(op *operation) bool { return op.isOperators || op.isRemoval }

func endsSeveral(op *operation) bool { return op.isRemoval && !op.endsOneSession }

var (
	byTenant = &narrowing{
		names:    strings.Fields("tenant tenantId tenantCode tenantSlug organization organizationId organizationSlug orgId"),
		words:    strings.Fields("org orgSlug tenantName team teamId"),
		concerns: isGuarded, inHeaders: true, chosen: (*request).chosenTenant,
		advice: func(op *operation) (string, string) {
			if op.takesTenant {
				return "elsewhere", "header." + tenantHeader
			}
			return "everyTenant", ""
		},
	}
	bySession = &narrowing{
		names:     strings.Fields("sessionId"),
		words:     strings.Fields("session sessions sid sessionToken token tokens tokenId tokenIds refreshToken"),
		concerns:  func(op *operation) bool { return isGuarded(op) && !op.endsOneSession },
		inHeaders: true, advice: routeForOneSession,
	}
	// Whoever sends these must not think that keys have ended where they stay, or stay where they end.
	withKeys = &narrowing{
		names:    strings.Fields("revokeKeys cascade"),
		concerns: isGuarded, isInstruction: true, advice: ownField("revokeKeys", "cascade"),
	}
	narrowings = []*narrowing{byTenant, bySession, {
		names: strings.Fields("dryRun isDryRun validateOnly"), words: strings.Fields("dry preview simulate whatIf checkOnly"),
		concerns: func(*operation) bool { return true }, isInstruction: true, inHeaders: true,
		advice: func(*operation) (string, string) { return "dryRun", criteriaRoute },
	}, {
		names: strings.Fields("createdBefore createdAfter idleFor olderThan"), words: strings.Fields("before after since"),
		concerns: func(op *operation) bool { return op.isRemoval }, isInstruction: true, inHeaders: true,
		advice: ownField("createdBefore"),
	}, {
		names:    strings.Fields("keepCurrent keepSessions exceptCurrent excludeCurrent exceptId exceptSessionId excludeSessionId"),
		words:    strings.Fields("keep except exclude only"),
		concerns: endsSeveral, isInstruction: true, advice: ownField("createdBefore"),
	}, withKeys, {
		names: strings.Fields("userId"), words: strings.Fields("user users uid"),
		concerns: func(op *operation) bool {
			return !op.isOpen && !op.isCreation && !op.endsOneSession && !op.knows("userId")
		},
		chosen: (*request).chosenIDs,
	}, {
		words: strings.Fields("email emails"),
		concerns: func(op *operation) bool {
			return isGuarded(op) && !op.isCreation && !op.endsOneSession && !op.knows("userId")
		},
		chosen: (*request).chosenIDs,
	}, {
		words: strings.Fields("id ids"), concerns: endsSeveral, chosen: (*request).chosenIDs,
	}, {
		names:    strings.Fields("country clientId ipAddress impersonated"),
		words:    strings.Fields("ip ips cidr device deviceId filter criteria where limit"),
		concerns: endsSeveral,
		advice: func(op *operation) (string, string) {
			if op.isOperators {
				return "elsewhere", criteriaRoute
			}
			return "", ""
		},
	}, {
		words: strings.Fields("aud"), concerns: func(op *operation) bool { return op.knows("audience") }, advice: ownField("audience"),
	}, {
		// A whole user has a banExpires of its own, but never a banExpiresIn.
		words: strings.Fields("banExpiresIn"), concerns: takesData, isInstruction: true, advice: banInData,
	}, {
		names: strings.Fields("banExpires"), concerns: takesData, advice: banInData,
	}, {
		names: strings.Fields("expiresAt expiresIn"), words: strings.Fields("expires expiry ttl until duration"),
		concerns: func(op *operation) bool { return op.isOperators && !op.endsOneSession },
		advice:   ownField("banExpiresIn", "expiresAt"),
	}}
)

const criteriaRoute = "POST /api/admin/sessions/revoke"

// takesData is true of a route that changes a user by the fields under data.
func takesData(op *operation) bool { return op.knows("data") && op.knows("userId") }

func banInData(*operation) (problem, rightWay string) { return "elsewhere", "body.data.banExpires" }

// ownField advises the first of those fields that the route has.
func ownField(names ...string) func(*operation) (string, string) {
	return func(op *operation) (string, string) {
		if i := slices.IndexFunc(names, op.knows); i >= 0 {
			return "elsewhere", names[i]
		}
		return "", ""
	}
}

func routeForOneSession(op *operation) (problem, rightWay string) {
	for _, api := range [][2]string{
		{"/api/auth/admin/", "POST /api/auth/admin/revoke-user-session"},
		{"/api/auth/", "POST /api/auth/revoke-session"},
		{"/admin/", "POST /admin/sessions/:id/revoke"},
		{"/api/admin/", "DELETE /api/admin/sessions/:id"},
		{"/api/v1/", "POST /api/v1/tokens/:id/revoke"},
	} {
		if op.isRemoval && strings.HasPrefix(op.path, api[0]) {
			return "elsewhere", api[1]
		}
	}
	return "", ""
}

// narrowingNamed returns the narrowing that a field or header asks a route for, or nil.
func narrowingNamed(op *operation, name string, isHeader bool) *narrowing {
	plain := strings.TrimPrefix(spelling.Plain(name), "x")
	for _, n := range narrowings {
		if (isHeader && !n.inHeaders) || !n.concerns(op) {
			continue
		}
		isWord := !isHeader && slices.ContainsFunc(n.words, func(word string) bool { return strings.EqualFold(word, plain) })
		if _, isName := spelling.Nearest(plain, n.names); isName || isWord {
			return n
		}
	}
	return nil
}
