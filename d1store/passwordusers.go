package d1store

// What `curfew doctor` reads to count the users whose password no longer signs them in.

import (
	"context"
	"strconv"
)

// A PasswordUser is what a sign-in with a password goes by.
type PasswordUser struct {
	ID, Email, Hash string
	// HasOwnAccountID is set if the account's accountId is the user's id, as Better Auth requires.
	HasOwnAccountID bool
	// IsFoundInLowerCase is set if the email equals its lower case, for ASCII and under the column's collation.
	IsFoundInLowerCase bool
}

// accountsPerCall keeps each call short, since the database serves nobody else meanwhile.
const accountsPerCall = 5000

// EachUnusualPassword visits the accounts with a password that are not as Better Auth writes
// them: with its scrypt hash, the user's id, and an email in lower-case ASCII.
func (s *Store) EachUnusualPassword(ctx context.Context, visit func(PasswordUser)) error {
	part := `(select a.rowid from {account} a where a.rowid > :after order by a.rowid limit ` + strconv.Itoa(accountsPerCall) + `)`
	for after := int64(-1); ; {
		res, err := s.query(ctx, params{"after": after}, `select max(rowid) from `+part, `
			select cast({u.id} as text), {u.email}, {a.password},
				cast({a.accountId} as text) = cast({u.id} as text) as has_own_id, {u.email} = lower({u.email}) as is_lower
			from {account} a cross join {user} u on {u.id} = {a.userId}
			where a.rowid in `+part+` and +{a.providerId} = 'credential' and {a.password} != '' and not (
				has_own_id and is_lower and {u.email} not glob '*[^!-~]*'
				and length({a.password}) = 161 and instr({a.password}, char(58)) = 33
				and trim(substr({a.password}, 1, 32) || substr({a.password}, 34), '0123456789abcdef') = '')`)
		if err != nil {
			return err
		}
		last := first(res[0], func(r *row) int64 {
			if r.isNull() {
				return after
			}
			return r.int64()
		})
		if *last == after {
			return nil
		}
		after = *last
		each(res[1], func(r *row) {
			visit(PasswordUser{ID: r.str(), Email: r.str(), Hash: r.str(), HasOwnAccountID: r.bool(), IsFoundInLowerCase: r.bool()})
		})
	}
}
