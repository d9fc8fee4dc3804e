package handlers

func (c *call) readHold() error {
	in := c.query()
	userID := c.userInPath(in)
	if in.err != nil {
		return in.err
	}
	change, err := c.accounts.Hold(c.ctx, c.caller, userID)
	if err != nil {
		return err
	}
	w := object(0).Bool("held", change != nil)
	if change == nil {
		return c.reply(w.Null("emailChangedAt").Null("oldEmail"))
	}
	return c.reply(w.Time("emailChangedAt", change.At).Str("oldEmail", change.OldEmail))
}

func (c *call) endHold() error {
	in := c.options()
	userID := c.userInPath(in)
	if in.err != nil {
		return in.err
	}
	wasHeld, err := c.accounts.EndHold(c.ctx, c.caller, userID)
	if err != nil {
		return err
	}
	removed := 0
	if wasHeld {
		removed = 1
	}
	return c.reply(object(0).Int("removed", removed))
}
