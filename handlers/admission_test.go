package handlers

import (
	"slices"
	"testing"
)

// A new write fails this until it either goes first when the isolate is full, or is listed as one that need not.
func TestEveryWriteRevokesOrIsListed(t *testing.T) {
	ordinary := []string{
		"/api/auth/admin/has-permission",
		"/api/auth/admin/list-user-sessions",
		"/api/auth/change-email",
		"/api/auth/request-password-reset",
		"/api/auth/send-verification-email",
		"/api/auth/sign-in/email",
		"/api/auth/sign-up/email",
		"/api/auth/update-user",
		"/api/auth/verify-password",
		"/api/curfew/link",
		"/api/v1/auth/refresh",
		// These may end sessions. But anyone can have them wait for a hash, which would fill the revocations' room.
		"/api/auth/change-password",
		"/api/auth/delete-user",
		"/api/auth/reset-password",
	}
	for _, r := range apiRoutes() {
		if r.method != get && r.revokes() == slices.Contains(ordinary, r.path) {
			t.Errorf("%s %s: revokes is %t", r.method, r.path, r.revokes())
		}
	}
}
