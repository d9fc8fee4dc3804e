package session

import (
	"errors"
	"time"
)

// An Error is a refusal that the caller may be told about. Any other error is
// a failure of the system, and is only logged.
type Error struct {
	// Code never changes with language.
	Code string
	// Field, Problem and Detail fill in the message. Problem is a catalogue key.
	Field, Problem, Detail string
	RetryAfter             time.Duration
}

func (e *Error) Error() string {
	if e.Detail == "" {
		return e.Code
	}
	return e.Code + ": " + e.Detail
}

// Is matches errors by code.
func (e *Error) Is(target error) bool {
	other, ok := errors.AsType[*Error](target)
	return ok && other.Code == e.Code
}

// With returns a copy of e that carries a detail for its message.
func (e *Error) With(detail string) *Error { return &Error{Code: e.Code, Detail: detail} }

// Invalid reports a field of the input that has a problem.
func Invalid(field, problem, detail string) *Error {
	return &Error{Code: ErrValidation.Code, Field: field, Problem: problem, Detail: detail}
}

// The refusals. Where Better Auth has a code for one, it is that code.
var (
	ErrUnauthorized       = &Error{Code: "UNAUTHORIZED"}
	ErrInvalidToken       = &Error{Code: "INVALID_TOKEN"}
	ErrInvalidKey         = &Error{Code: "INVALID_CLIENT_KEY"}
	ErrForbidden          = &Error{Code: "FORBIDDEN"}
	ErrNotHeld            = &Error{Code: "PERMISSION_NOT_HELD"}
	ErrKeyOutlivesCreator = &Error{Code: "KEY_OUTLIVES_CREATOR"}
	ErrThrottled          = &Error{Code: "TOO_MANY_REQUESTS"}
	ErrValidation         = &Error{Code: "VALIDATION_ERROR"}
	ErrNoCriteria         = &Error{Code: "NO_CRITERIA"}

	ErrSessionNotFound = &Error{Code: "SESSION_NOT_FOUND"}
	ErrUserNotFound    = &Error{Code: "USER_NOT_FOUND"}
	ErrTenantNotFound  = &Error{Code: "TENANT_NOT_FOUND"}
	ErrKeyNotFound     = &Error{Code: "KEY_NOT_FOUND"}
	ErrTenantExists    = &Error{Code: "TENANT_EXISTS"}
	ErrMemberExists    = &Error{Code: "MEMBER_EXISTS"}

	ErrInvalidEmail     = &Error{Code: "INVALID_EMAIL"}
	ErrBadCredentials   = &Error{Code: "INVALID_EMAIL_OR_PASSWORD"}
	ErrWrongPassword    = &Error{Code: "INVALID_PASSWORD"}
	ErrPasswordTooShort = &Error{Code: "PASSWORD_TOO_SHORT"}
	ErrPasswordTooLong  = &Error{Code: "PASSWORD_TOO_LONG"}
	ErrNoPassword       = &Error{Code: "CREDENTIAL_ACCOUNT_NOT_FOUND"}
	ErrEmailTaken       = &Error{Code: "USER_ALREADY_EXISTS_USE_ANOTHER_EMAIL"}
	ErrTwoFactor        = &Error{Code: "TWO_FACTOR_REQUIRED"}
	ErrEmailNotVerified = &Error{Code: "EMAIL_NOT_VERIFIED"}
	ErrBanned           = &Error{Code: "BANNED_USER"}
	ErrBanSelf          = &Error{Code: "YOU_CANNOT_BAN_YOURSELF"}
	ErrLastAdmin        = &Error{Code: "LAST_ADMIN"}

	// ErrClosedLink is for a link that is unknown, used, expired, or older than a change that closed it.
	ErrClosedLink = &Error{Code: "INVALID_LINK"}
	// ErrForeignHash carries the format of the hashes of an app that could not read Curfew's.
	ErrForeignHash = &Error{Code: "FOREIGN_PASSWORD_HASH"}
	// ErrOverloaded says that too many checks are waiting for the database.
	ErrOverloaded = &Error{Code: "OVERLOADED", RetryAfter: time.Second}
	// ErrMisconfigured carries what the operator has to mend. It never holds a secret.
	ErrMisconfigured = &Error{Code: "MISCONFIGURED"}
	// ErrNotSupported carries the tables or columns that the database lacks for a request.
	ErrNotSupported = &Error{Code: "NOT_SUPPORTED"}
)

// ErrTransient is wrapped by a Store's error when trying again may succeed. A write may have been committed.
var ErrTransient = errors.New("transient")

// ErrBusy is wrapped by a Store's error when the database, or a queue before it, has too much to do.
var ErrBusy = errors.New("busy")

func isTransient(err error) bool { return errors.Is(err, ErrTransient) }
