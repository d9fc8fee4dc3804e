package handlers

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"

	"curfew/account"
	"curfew/i18n"
	"curfew/internal/precondition"
	"curfew/session"
)

// The refusals that only HTTP has.
var (
	errNotFound         = &session.Error{Code: "NOT_FOUND"}
	errMethodNotAllowed = &session.Error{Code: "METHOD_NOT_ALLOWED"}
	errTooLarge         = &session.Error{Code: "PAYLOAD_TOO_LARGE"}
	errMediaType        = &session.Error{Code: "UNSUPPORTED_MEDIA_TYPE"}
	errMalformed        = &session.Error{Code: "BAD_REQUEST"}
	errInternal         = &session.Error{Code: "INTERNAL_SERVER_ERROR"}
	errInvalidOrigin    = &session.Error{Code: "INVALID_ORIGIN"}
	errMissingOrigin    = &session.Error{Code: "MISSING_OR_NULL_ORIGIN"}
	errCrossSiteForm    = &session.Error{Code: "CROSS_SITE_NAVIGATION_LOGIN_BLOCKED"}
	errCallbackURL      = &session.Error{Code: "INVALID_CALLBACK_URL"}
	errRedirectURL      = &session.Error{Code: "INVALID_REDIRECT_URL"}
	errSignUpOff        = &session.Error{Code: "EMAIL_PASSWORD_SIGN_UP_DISABLED"}
	errPasswordsOff     = &session.Error{Code: "EMAIL_PASSWORD_DISABLED"}
)

// A restated refusal has another status than its usual one, because Better Auth's route does.
type restated struct {
	error
	status int
}

func (r restated) Unwrap() error { return r.error }

// restate gives err that status if it is one of the refusals.
func restate(err error, status int, refusals ...error) error {
	for _, refusal := range refusals {
		if errors.Is(err, refusal) {
			return restated{err, status}
		}
	}
	return err
}

// statusOf is the one place where refusals get their usual statuses.
func statusOf(e *session.Error) int {
	switch e.Code {
	case session.ErrUnauthorized.Code, session.ErrInvalidToken.Code, session.ErrInvalidKey.Code, session.ErrBadCredentials.Code:
		return http.StatusUnauthorized
	case session.ErrForbidden.Code, session.ErrNotHeld.Code, session.ErrKeyOutlivesCreator.Code, session.ErrBanned.Code,
		session.ErrTwoFactor.Code, errInvalidOrigin.Code, errMissingOrigin.Code, errCrossSiteForm.Code, errCallbackURL.Code,
		errRedirectURL.Code, session.ErrEmailNotVerified.Code:
		return http.StatusForbidden
	case errNotFound.Code, session.ErrSessionNotFound.Code, session.ErrUserNotFound.Code,
		session.ErrTenantNotFound.Code, session.ErrKeyNotFound.Code, account.ErrDeletionOff.Code:
		return http.StatusNotFound
	case errMethodNotAllowed.Code:
		return http.StatusMethodNotAllowed
	case session.ErrTenantExists.Code, session.ErrMemberExists.Code, session.ErrNotSupported.Code, account.ErrNotOwned.Code:
		return http.StatusConflict
	case errTooLarge.Code:
		return http.StatusRequestEntityTooLarge
	case errMediaType.Code:
		return http.StatusUnsupportedMediaType
	case session.ErrEmailTaken.Code:
		return http.StatusUnprocessableEntity
	case session.ErrThrottled.Code:
		return http.StatusTooManyRequests
	case session.ErrOverloaded.Code:
		return http.StatusServiceUnavailable
	case errInternal.Code, session.ErrMisconfigured.Code:
		return http.StatusInternalServerError
	}
	return http.StatusBadRequest
}

// fail answers with an error, in the envelope of the API that the path belongs to.
// The cause of a failure goes to the log and no further.
func (c *call) fail(r *route, err error) {
	e, isRefusal := errors.AsType[*session.Error](err)
	if !isRefusal {
		e = errInternal
	}
	status := statusOf(e)
	if other, ok := errors.AsType[restated](err); ok {
		status = other.status
	}
	if status == http.StatusInternalServerError {
		c.log.ErrorContext(c.ctx, "request failed", "method", r.method, "route", r.path, "error", err.Error())
	}
	if errors.Is(err, precondition.ErrUnmet) && c.caller != nil {
		c.log.WarnContext(c.ctx, "write refused in flight", "method", r.method, "route", r.path, "code", e.Code,
			"actorType", string(c.caller.Actor.Type), "actorId", c.caller.Actor.ID, "address", c.caller.Actor.Address)
	}
	wait := e.RetryAfter
	if errors.Is(err, session.ErrBusy) {
		wait = session.ErrOverloaded.RetryAfter
	}
	if wait > 0 {
		c.setHeader("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	}
	language := c.language()
	c.setHeader("Content-Language", language)
	detail := e.Detail
	if e.Problem != "" {
		detail = i18n.Text(language, "problems."+e.Problem, e.Field, e.Detail)
	}
	message := i18n.Text(language, "errors."+e.Code, e.Field, detail)

	w := object(0)
	switch {
	case strings.HasPrefix(c.path, "/admin/"):
		w.Str("error", adminCode(status)).Str("error_description", message)
	case strings.HasPrefix(c.path, "/api/v1/"):
		w.Bool("success", false).Object("error").Str("code", operatorCode(e, status)).Str("message", message).End()
	case strings.HasPrefix(c.path, "/api/admin/"):
		w.Str("code", operatorCode(e, status)).Str("message", message)
	default:
		w.Str("code", betterAuthCode(e, r, c.path)).Str("message", message)
	}
	_ = c.send(status, w.End().Bytes()) // there is nobody left to tell
}

func (c *call) language() string {
	var preferred string
	if c.caller != nil && c.caller.User != nil && c.caller.User.Locale != "" {
		preferred = i18n.Match(c.caller.User.Locale)
	}
	return cmp.Or(preferred, i18n.Negotiate(c.header("Accept-Language")))
}

func betterAuthCode(e *session.Error, r *route, path string) string {
	switch {
	case e == session.ErrForbidden:
		return cmp.Or(r.access.deniedCode, e.Code)
	case errors.Is(e, session.ErrClosedLink):
		return session.ErrInvalidToken.Code
	case e == errInternal && path == "/api/auth/get-session":
		return "FAILED_TO_GET_SESSION"
	case e == errMethodNotAllowed && path == "/api/auth/get-session":
		return "METHOD_NOT_ALLOWED_DEFER_SESSION_REQUIRED"
	}
	return e.Code
}

func operatorCode(e *session.Error, status int) string {
	if status == http.StatusNotFound {
		return errNotFound.Code
	}
	return e.Code
}

func adminCode(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "unauthorized"
	case http.StatusForbidden:
		return "forbidden"
	case http.StatusNotFound:
		return "not_found"
	case http.StatusTooManyRequests:
		return "rate_limited"
	case http.StatusInternalServerError, http.StatusServiceUnavailable:
		return "server_error"
	}
	return "invalid_request"
}
