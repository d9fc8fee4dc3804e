package d1store

import (
	"context"
	"net/netip"
	"strconv"
	"strings"

	"curfew/session"
)

// Candidates implements session.LookupStore.
func (s *Store) Candidates(ctx context.Context, cr session.Criteria, tenantID string, w session.Window, after int64, limit int) ([]session.Candidate, error) {
	p := params{"after": after, "limit": limit}
	c := where{p: p}
	if cr.Network.IsValid() {
		c.add(mayBeIn(p, cr.Network))
	}
	c.addIf(`{s.userId} = :user`, "user", cr.UserID)
	if len(cr.UserIDs) > 0 {
		p["users"] = list(cr.UserIDs)
		c.add(`{s.userId} in (select value from json_each(:users))`)
	}
	// Going through the members suits a small tenant, but reads all of a large one for every page.
	if after > 0 || cr.UserID != "" || len(cr.UserIDs) > 0 {
		c.addIf(isMember(`{s.userId}`), "tenant", tenantID)
	} else {
		c.addIf(`{s.userId}`+inTenant, "tenant", tenantID)
	}
	c.addIf(`d.country = :country`, "country", cr.Country)
	c.addIf(`d.client_id = :client`, "client", cr.ClientID)
	c.addIfTime(`{ms s.createdAt} < :before`, "before", cr.CreatedBefore)
	c.addIfTime(`{ms s.createdAt} > :since`, "since", cr.CreatedAfter)
	if cr.IdleFor > 0 {
		c.addIfTime(`{ms s.updatedAt} <= :idleSince`, "idleSince", w.Now.Add(-cr.IdleFor))
	}
	if cr.Impersonated.Valid {
		p["impersonated"] = cr.Impersonated.V
		c.add(`(coalesce({s.impersonatedBy}, '') != '') = :impersonated`)
	}
	res, err := s.query(ctx, p, `
		select s.rowid as position, {s.id}, {s.userId}, {s.ipAddress} from {session} s`+withDetail+`
		where s.rowid > :after and `+c.String()+` and `+live(p, w)+`
		order by s.rowid limit :limit`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) session.Candidate {
		return session.Candidate{Position: r.int64(), ID: r.str(), UserID: r.str(), IPAddress: r.str()}
	}), nil
}

// mayBeIn is true of every way of writing an address in the network, and of few
// others. SQLite cannot parse addresses, so the exact test is session's.
func mayBeIn(p params, network netip.Prefix) string {
	const address = `lower(trim({s.ipAddress}))`
	bytes := network.Addr().AsSlice()
	if network.Addr().Is4() {
		// The whole octets as text, then a range for the next one.
		whole := min(network.Bits()/8, 3)
		var octets strings.Builder
		for _, b := range bytes[:whole] {
			octets.WriteString(strconv.Itoa(int(b)) + ".")
		}
		p["octets"], p["low"], p["mapped"] = octets.String(), int(bytes[whole]), "ffff:"
		p["high"] = int(bytes[whole]) + 0xff>>(network.Bits()-8*whole)
		// What follows the last colon is the dotted form, IPv4-mapped or not.
		const dotted = `substr(` + address + `, 1 + length(rtrim(` + address + `, '0123456789.')))`
		return `case when instr({s.ipAddress}, '.') = 0 then instr(` + address + `, :mapped) > 0
			else substr(` + dotted + `, 1, length(:octets)) = :octets
				and cast(substr(` + dotted + `, length(:octets) + 1) as integer) between :low and :high end`
	}
	// Each whole group of the first four that is not zero appears, however the rest is written.
	c := where{p: p}
	c.addIf(`instr({s.ipAddress}, :colon) > 0`, "colon", ":")
	for i := range min(network.Bits()/16, 4) {
		if group := int64(bytes[2*i])<<8 | int64(bytes[2*i+1]); group != 0 {
			name := "group" + strconv.Itoa(i)
			c.addIf(`instr(`+address+`, :`+name+`) > 0`, name, strconv.FormatInt(group, 16)+":")
		}
	}
	return c.String()
}
