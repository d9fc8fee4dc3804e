package handlers

import (
	"errors"

	"curfew/account"
	"curfew/i18n"
	"curfew/jsonw"
	"curfew/session"
)

func accountRoutes() []route {
	// These are the app's wherever there is one.
	own := []route{
		{post, "/api/auth/request-password-reset", anyone, (*call).requestPasswordReset},
		{get, "/api/auth/reset-password/:token", anyone, (*call).openResetLink},
		{post, "/api/auth/reset-password", anyone, (*call).resetPassword},
		{post, "/api/auth/verify-password", signedIn, (*call).verifyPassword},
		{post, "/api/auth/send-verification-email", anyone, (*call).sendVerificationEmail},
		{get, "/api/auth/verify-email", anyone, (*call).verifyEmail},
		{post, "/api/auth/update-user", signedIn, (*call).updateSelf},
		{get, "/api/auth/list-accounts", signedIn, (*call).listAccounts},
		{post, "/api/auth/change-email", signedIn, (*call).changeEmail},
		{post, "/api/auth/delete-user", signedIn, (*call).removeSelf},

		{post, "/api/auth/admin/create-user", admin(session.AppAdmin, "CREATE_USERS"), (*call).createUser},
		{post, "/api/auth/admin/update-user", admin(session.AppAdmin, "UPDATE_USERS"), (*call).updateUser},
		{post, "/api/auth/admin/remove-user", admin(session.AppAdmin, "DELETE_USERS"), (*call).removeUser},
		{post, "/api/auth/admin/set-user-password", admin(session.AppAdmin, "SET_USERS_PASSWORD"), (*call).setUserPassword},
		{post, "/api/auth/admin/has-permission", signedIn, (*call).hasPermission},

		{post, "/api/admin/users/:id/password-link", needs(session.AppAdmin), (*call).passwordLink},
		{get, "/api/admin/users/:id/hold", needs(session.AppAdmin), (*call).readHold},
		{del, "/api/admin/users/:id/hold", needs(session.AppAdmin), (*call).endHold},
		{del, "/api/v1/tenants/:code", needs(session.AppAdmin), (*call).deleteTenant},
	}
	for i, r := range own {
		own[i].access, own[i].handle = alone(r.access), ifAccountsAreOwn(r.handle)
	}
	return append(own, []route{
		{post, "/api/admin/users/:id/secure", needs(session.AppAdmin), (*call).secureUser},
		{post, "/api/curfew/secure-account", anyone, (*call).secureByLink},
		{post, "/api/curfew/link", anyone, (*call).describeLink},
	}...)
}

// ifAccountsAreOwn refuses a route where the app is not bound and shares the database, as with SIGN_IN=external.
func ifAccountsAreOwn(handle func(*call) error) func(*call) error {
	return func(c *call) error {
		if !c.config.Account.OwnsAccounts {
			return account.ErrNotOwned
		}
		return handle(c)
	}
}

// writeAccountConfig tells the pages what they may offer.
func (c *call) writeAccountConfig(w *jsonw.Writer) *jsonw.Writer {
	options, hasMail := c.config.Account, c.config.Mail.From != ""
	return w.Object("accounts").Bool("own", options.OwnsAccounts).Bool("mail", hasMail).
		Bool("passwordReset", options.OwnsAccounts && hasMail).Bool("emailVerification", options.OwnsAccounts && hasMail).
		Bool("requireEmailVerification", c.config.Session.Passwords.RequireVerifiedEmail).
		Bool("changeEmail", options.MayChangeEmail).Bool("deleteUser", options.MayDeleteSelf).End()
}

func (c *call) requester() account.Requester {
	return account.Requester{Address: c.address(), Language: i18n.Requested(c.header("Accept-Language"))}
}

// callerIfAny returns the signed-in user, or nil, on a route that anyone may call.
func (c *call) callerIfAny() (*session.Caller, error) {
	credential := c.sessionCredential()
	credential.MaySlide = false
	caller, err := c.service.Authenticate(c.ctx, credential)
	if errors.Is(err, session.ErrUnauthorized) {
		return nil, nil
	}
	return caller, err
}

// replyStatus gives Better Auth's answer to most of these routes.
func (c *call) replyStatus(err error) error {
	if err != nil {
		return err
	}
	return c.reply(object(0).Bool("status", true))
}
