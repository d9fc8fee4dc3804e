package precondition

import (
	"reflect"
	"testing"
)

func TestRequirementsAddUpUntilWaived(t *testing.T) {
	if _, ok := Of(t.Context()); ok {
		t.Error("a plain context has a condition")
	}
	isAdmin := false
	caller := Require(t.Context(), func(c *Condition) { c.UserID, c.IsAdmin = "caller", isAdmin })
	grant := Require(caller, func(c *Condition) { c.Recipient = "grantee" })
	isAdmin = true

	if got, _ := Of(grant); !reflect.DeepEqual(got, Condition{UserID: "caller", IsAdmin: true, Recipient: "grantee"}) {
		t.Errorf("both requirements give %+v", got)
	}
	if got, _ := Of(caller); got.Recipient != "" {
		t.Errorf("the later requirement reached the earlier context: %+v", got)
	}
	if got, ok := Of(Waive(grant)); ok {
		t.Errorf("a waived context has the condition %+v", got)
	}
}
