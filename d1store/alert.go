package d1store

import (
	"context"

	"curfew/activity"
)

var _ activity.AlertRetracter = (*Store)(nil)

// RetractAlert implements activity.AlertRetracter.
func (s *Store) RetractAlert(ctx context.Context, signInID string) error {
	l, err := s.layout(ctx)
	if err == nil {
		_, err = s.runRepeatable(ctx, l, params{"id": signInID}, `update curfew_sign_in set alerted = 0 where id = :id`)
	}
	return err
}
