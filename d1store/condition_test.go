package d1store

import "testing"

func TestOnlyASelectGoesWithoutTheCondition(t *testing.T) {
	for sql, want := range map[string]bool{
		`select 1`: false,
		`with k as (select s."updatedAt" as deleted from "session" s) select * from k`: false,
		`insert into t select 1`:                        true,
		`with k as (select 1) insert into t select 1`:   true,
		`with k as (select 1)update t set a = 1`:        true,
		`with k as (select 1) delete from t`:            true,
		`with k as (select 1) replace into t values(1)`: true,
	} {
		if got := mayWrite(Statement{SQL: sql}); got != want {
			t.Errorf("mayWrite(%s) = %t", sql, got)
		}
	}
}
