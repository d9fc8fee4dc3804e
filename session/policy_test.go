package session

import (
	"math/rand/v2"
	"testing"
	"time"
)

const week = 7 * 24 * time.Hour

func TestLiveness(t *testing.T) {
	w := Policy{IdleTimeout: time.Hour, MaxLifetime: 24 * time.Hour}.Window(noon)
	for name, tt := range map[string]struct {
		change func(*Session)
		live   bool
		lapse  Reason
	}{
		"in use":      {func(*Session) {}, true, ""},
		"expires now": {func(s *Session) { s.ExpiresAt = noon }, false, ""},
		"no expiry":   {func(s *Session) { s.ExpiresAt = time.Time{} }, false, ""},
		"cut off":     {func(s *Session) { s.CutOffAt = noon }, false, ""},
		"idle":        {func(s *Session) { s.UpdatedAt = noon.Add(-63 * time.Minute) }, false, ReasonIdleTimeout},
		"too old":     {func(s *Session) { s.CreatedAt = noon.Add(-24 * time.Hour) }, false, ReasonMaxLifetime},
	} {
		s := Session{CreatedAt: noon, UpdatedAt: noon, ExpiresAt: noon.Add(time.Millisecond)}
		if tt.change(&s); w.IsLive(&s) != tt.live || w.lapse(&s) != tt.lapse {
			t.Errorf("%s: live is %v and the lapse %q", name, w.IsLive(&s), w.lapse(&s))
		}
	}
}

// However the writes of "last active" are throttled, a user whose pauses stay
// within the timeout is never idle, and one who pauses a twentieth longer always is.
func TestIdleTimeoutFollowsRealActivity(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	upTo := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d) + 1)) }
	for range 500 {
		p := Policy{IdleTimeout: time.Second + upTo(8*time.Hour)}
		now, s := noon, Session{UpdatedAt: noon, ExpiresAt: noon.Add(100 * week)}
		for range 50 {
			pauses := []time.Duration{upTo(p.touchInterval()), upTo(p.IdleTimeout), p.IdleTimeout}
			if now = now.Add(pauses[random.IntN(3)]); !p.Window(now).IsLive(&s) {
				t.Fatalf("an active user tripped a timeout of %v", p.IdleTimeout)
			}
			if now.Sub(s.UpdatedAt) >= p.touchInterval() {
				s.UpdatedAt = now
			}
		}
		if p.Window(now.Add(p.IdleTimeout + p.IdleTimeout/20)).IsLive(&s) {
			t.Fatalf("an idle user outlasted a timeout of %v", p.IdleTimeout)
		}
	}
}

func TestSliding(t *testing.T) {
	p := Policy{ExpiresIn: week, UpdateAge: 24 * time.Hour}
	due := noon.Add(week - 24*time.Hour)
	for name, tt := range map[string]struct {
		session Session
		want    bool
	}{
		"a day old":    {Session{ExpiresAt: due}, true},
		"younger":      {Session{ExpiresAt: due.Add(time.Millisecond)}, false},
		"transient":    {Session{ExpiresAt: due, Detail: Detail{Transient: true}}, false},
		"impersonated": {Session{ExpiresAt: due, ImpersonatedBy: Some("admin")}, false},
	} {
		if p.shouldSlide(&tt.session, noon) != tt.want {
			t.Errorf("%s: not %v", name, tt.want)
		}
	}
}

func TestGrantsReachOnlyTheirSubjects(t *testing.T) {
	user, tenant := &User{ID: "u", Role: Some("user,support")}, &Tenant{ID: "t"}
	for name, tt := range map[string]struct {
		grant    Grant
		isMember bool
		want     bool
	}{
		"role in the tenant":      {Grant{TenantID: "t", Subject: Subject{SubjectRole, "auditor"}}, true, true},
		"part of a role's name":   {Grant{TenantID: "t", Subject: Subject{SubjectRole, "audit"}}, true, false},
		"app role in the tenant":  {Grant{TenantID: "t", Subject: Subject{SubjectRole, "support"}}, true, false},
		"member":                  {Grant{TenantID: "t", Subject: Subject{SubjectUser, "u"}}, true, true},
		"former member":           {Grant{TenantID: "t", Subject: Subject{SubjectUser, "u"}}, false, false},
		"role named as the user":  {Grant{TenantID: "t", Subject: Subject{SubjectRole, "u"}}, true, false},
		"another tenant":          {Grant{TenantID: "x", Subject: Subject{SubjectUser, "u"}}, true, false},
		"app role, everywhere":    {Grant{Subject: Subject{SubjectRole, "support"}}, false, true},
		"member role, everywhere": {Grant{Subject: Subject{SubjectRole, "auditor"}}, true, false},
	} {
		tt.grant.Permission = ReadAudit
		standing := Standing{Tenant: tenant, IsMember: tt.isMember, Roles: "owner,auditor", Grants: []Grant{tt.grant}}
		if got := standing.permissions(user); (got == ReadAudit) != tt.want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestBackOffGrowsToItsCap(t *testing.T) {
	for failures, want := range map[int]time.Duration{1: time.Second, 2: 4 * time.Second, 8: 16384 * time.Second, 9: 6 * time.Hour, 1000: 6 * time.Hour} {
		if got := backOff(failures); got != want {
			t.Errorf("backOff(%d) = %v, want %v", failures, got, want)
		}
	}
}
