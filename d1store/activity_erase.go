package d1store

import "context"

// eraseActivity removes all that the sign-in history holds about :user. It finds
// their indexed addresses through their sessions, so it runs before those are deleted.
var eraseActivity = []string{
	`delete from curfew_webhook where about_user = :user`,
	`delete from curfew_sign_in where user_id = :user`,
	`delete from curfew_familiar where user_id = :user`, `
	delete from curfew_session_address where session_id in (
		select session_id from curfew_revoked_session where user_id = :user
		union all select {s.id} from {session} s where {s.userId} = :user)`,
}

const impersonations = `select session_id from curfew_revoked_session where impersonated_by = :user`

// eraseImpersonations removes the address, place and device of :user from the history of
// those whom they impersonated. The rows stay, as they are the other users'.
var eraseImpersonations = []string{
	`delete from curfew_session_address where session_id in (` + impersonations + `)`,
	`delete from curfew_session_detail where session_id in (` + impersonations + `)`,
	`update curfew_revoked_session set ip_address = null, user_agent = null, country = null, city = null where impersonated_by = :user`, `
	update curfew_sign_in set ip_address = null, address_key = null, user_agent = null, network = null, country = null, city = null
	where impersonated_by = :user`,
}

// forgetIntruder makes the devices and countries that were new for :user in the last
// 30 days unfamiliar again. When an account is secured, any of them may be the intruder's.
const forgetIntruder = `delete from curfew_familiar where user_id = :user and marked_at > unixepoch('now', '-30 days') * 1000`

// ForgetIntruder implements session.IntruderForgetter.
func (s *Store) ForgetIntruder(ctx context.Context, userID string) error {
	_, err := s.query(ctx, params{"user": userID}, forgetIntruder)
	return err
}
