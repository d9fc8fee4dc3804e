package handlers

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/account"
	"curfew/origin"
	"curfew/session"
)

// maxAgent bounds what one sign-in can add to every later list.
const maxAgent = 16 << 10

// client describes the device that is signing in.
func (c *call) client(in *input, remember bool) session.Client {
	from, _ := origin.Parse(c.header("Origin"))
	clientID := c.header("X-Client-Id")
	if len(clientID) > maxID && in.err == nil {
		in.err = session.Invalid("X-Client-Id", "length", "256")
	}
	return session.Client{
		Address:   c.address(),
		Language:  c.requester().Language,
		UserAgent: clip(c.header("User-Agent"), maxAgent),
		Detail: session.Detail{
			Country:   c.header("Cf-Ipcountry"),
			City:      c.header("Cf-Ipcity"),
			ClientID:  clientID,
			Desktop:   from.IsTauri(),
			Transient: !remember,
		},
	}
}

func (c *call) signUp() error {
	if !c.config.SignUp {
		return errSignUpOff
	}
	in := c.body(true)
	name, email, password := in.name(), in.str("email"), in.str("password")
	image := session.Nullable[string]{V: in.bounded("image", in.optional("image"), maxImage), Valid: in.has("image")}
	callback, client := in.optional("callbackURL"), c.client(in, in.flag("rememberMe", true))
	if !session.IsEmail(email) {
		in.invalid("email", "email", "")
	}
	if password == "" {
		in.invalid("password", "empty", "")
	}
	if err := cmp.Or(in.err, c.checkCallback(callback), in.refuseAdminFields(), session.CheckNewPassword(password)); err != nil {
		return err
	}
	newcomer := account.NewUser{Name: name, Email: email, Password: password, Image: image}
	return c.accounts.LimitSignUp(c.ctx, client.Address, func() error { return c.addNewcomer(newcomer, callback, client) })
}

func (c *call) addNewcomer(newcomer account.NewUser, callback string, client session.Client) error {
	if c.config.Session.Passwords.RequireVerifiedEmail {
		user, err := c.accounts.SignUpUnverified(c.ctx, newcomer, callback, c.requester())
		if err != nil {
			return err
		}
		return c.reply(writeUser(object(1).Null("token"), "user", user))
	}
	found, err := c.service.SignUp(c.ctx, newcomer.Name, newcomer.Email, newcomer.Password, newcomer.Image, client)
	if err != nil {
		return err
	}
	c.recordSignIn(found)
	c.setSession(&found.Session)
	return c.reply(writeUser(object(1).Str("token", found.Session.Token), "user", &found.User))
}

// refuseAdminFields refuses the fields that only an admin sets. They are never read
// here, and saying so beats letting the caller think that they took effect.
func (in *input) refuseAdminFields(others ...string) error {
	for _, field := range append(others, "role", "banReason", "banExpires") {
		if in.isTruthy(field) {
			return errFieldNotAllowed(field)
		}
	}
	return nil
}

func (in *input) isTruthy(name string) bool {
	value := in.fields[name]
	return value.Type != gjson.False && value.String() != ""
}

func errFieldNotAllowed(field string) error {
	return &session.Error{Code: "FIELD_NOT_ALLOWED", Field: clip(field, 64)}
}

func (c *call) signIn() error {
	in := c.body(true)
	email, password, callback := in.str("email"), in.str("password"), in.optional("callbackURL")
	client := c.client(in, in.flag("rememberMe", true))
	if err := cmp.Or(in.err, c.checkCallback(callback)); err != nil {
		return err
	}
	found, err := c.service.SignIn(c.ctx, email, password, client)
	if errors.Is(err, session.ErrEmailNotVerified) {
		c.accounts.RemindToVerify(c.ctx, email, callback, c.requester())
	}
	if err != nil {
		c.recordFailure(email, err)
		return err
	}
	c.recordSignIn(found)
	c.setSession(&found.Session)
	w := object(1).Bool("redirect", callback != "").Str("token", found.Session.Token)
	if in.has("callbackURL") {
		w.Str("url", callback)
	}
	if callback != "" {
		c.setHeader("Location", asHeader(callback))
	}
	return c.reply(writeUser(w, "user", &found.User))
}

func (c *call) changePassword() error {
	in := c.json()
	next, current, revokeOthers := in.str("newPassword"), in.str("currentPassword"), in.flag("revokeOtherSessions", false)
	client := c.client(in, c.signedCookie(dontRememberCookie) == "")
	if in.err != nil {
		return in.err
	}
	done, err := c.service.ChangeOwnPassword(c.ctx, c.caller, current, next, revokeOthers, client)
	if done.IsStored {
		c.accounts.TellPasswordChanged(c.ctx, c.caller.User.ID, c.requester())
	}
	if err != nil {
		return err
	}
	var token string
	if done.Session != nil {
		token = done.Session.Token
		c.setSession(done.Session)
		c.activity.RecordReplacement(c.ctx, c.caller.Session, done.Session)
	}
	return c.reply(writeUser(object(1).StrOrNull("token", token).Int("revoked", done.Revoked), "user", c.caller.User))
}

// noteWrongPassword sees the outcome of every route, and returns it as it is. A wrong password from
// a signed-in caller may be the guess of whoever stole the session, so it is logged and joins the user's history.
func (c *call) noteWrongPassword(r *route, err error) error {
	if errors.Is(err, session.ErrWrongPassword) && c.caller != nil && c.caller.User != nil {
		c.log.InfoContext(c.ctx, "wrong password", "address", c.address(), "userId", c.caller.User.ID, "route", r.path)
		c.recordFailure(c.caller.User.Email, session.ErrWrongPassword)
	}
	return err
}

// asHeader percent-encodes whatever is not printable ASCII.
func asHeader(text string) string {
	const hex = "0123456789ABCDEF"
	var b strings.Builder
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' {
			b.Write([]byte{'%', hex[c>>4], hex[c&15]})
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}
