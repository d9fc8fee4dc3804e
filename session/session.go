package session

import (
	"strings"
	"time"
)

// A Nullable is a value that the app's tables may hold as NULL.
type Nullable[T any] struct {
	V     T
	Valid bool
}

// Some returns a Nullable that holds v.
func Some[T any](v T) Nullable[T] { return Nullable[T]{V: v, Valid: true} }

// A Field is a column of the app's that Curfew passes on, with its value as JSON.
type Field struct {
	Name, JSON string
}

// A User is a row of Better Auth's user table.
type User struct {
	ID, Name, Email        string
	EmailVerified          bool
	Image, Role, BanReason Nullable[string]
	Banned                 Nullable[bool]
	// BanExpires is zero for a ban without end.
	BanExpires           time.Time
	CreatedAt, UpdatedAt time.Time
	// Promoted marks a user whom Curfew has recorded as an app admin.
	Promoted bool
	// Locale is the app's preferredLocale, if it has that column.
	Locale string
	Extra  []Field
}

// The roles that Curfew gives meaning to. A user's role is a list, with commas.
const (
	RoleAdmin = "admin"
	RoleUser  = "user"
)

// HoldsRole reports whether the user has that role.
func (u *User) HoldsRole(role string) bool { return hasRole(u.Role.V, role) }

// hasRole trims no spaces, so that nobody holds a role here that Better Auth would deny them.
func hasRole(list, role string) bool {
	for held := range strings.SplitSeq(list, ",") {
		if held == role {
			return true
		}
	}
	return false
}

// IsAdmin reports whether the user has the role "admin". What that gives them is for admin.go to say.
func (u *User) IsAdmin() bool { return hasRole(u.Role.V, RoleAdmin) }

// mayHaveTakenID reports whether the user's id may have been someone else's at that time.
// An app with serial ids gives a deleted user's to the next. The minute allows for clocks that differ.
func (u *User) mayHaveTakenID(then time.Time) bool {
	return strings.Trim(u.ID, "0123456789") == "" && then.Add(time.Minute).Before(u.CreatedAt)
}

// IsBanned reports whether a ban is in force.
func (u *User) IsBanned(now time.Time) bool {
	return u.Banned.V && (u.BanExpires.IsZero() || u.BanExpires.After(now))
}

// A Session is a row of Better Auth's session table, with what Curfew keeps beside it.
type Session struct {
	ID, UserID string
	// Token names the session. Without its signature it authenticates nobody.
	Token string
	// UpdatedAt is when the session was last active.
	CreatedAt, UpdatedAt, ExpiresAt      time.Time
	IPAddress, UserAgent, ImpersonatedBy Nullable[string]
	OrganizationID                       string
	// CutOffAt is set if a tenant-wide revocation has ended the session and its row remains.
	CutOffAt time.Time
	Extra    []Field
	Detail
}

// Detail is what Curfew's sign-in records beyond Better Auth's columns.
type Detail struct {
	Country, City, ClientID string
	// Desktop marks a sign-in from a Tauri origin.
	Desktop bool
	// Transient marks a sign-in without "remember me". Its expiry never slides.
	Transient bool
}

// A SessionKey names one session: by its ID if that is set, else by its token.
type SessionKey struct { //nolint:revive // Key alone is a client key
	Token, ID string
	// A serial ID can be a later session's too. So an access token also names the user, and the digest of the token.
	UserID, Digest string
}

// fits reports whether the session that the key found is the one that it names.
func (k SessionKey) fits(found *Found) bool {
	return found != nil && (k.UserID == "" || k.UserID == found.User.ID) && (k.Digest == "" || k.Digest == digestOf(&found.Session))
}

// Found is a session with its user.
type Found struct {
	Session Session
	User    User
}
