// The least that any get-session can cost: one query, and no check of the signature.

export default {
  async fetch(request, env) {
    const token = /session_token=([^.]+)/.exec(request.headers.get("cookie"))[1];
    const row = await env.DB.prepare(
      `select s.*, u.name, u.email, u.role, u.banned from session s join user u on u.id = s.userId where s.token = ?`,
    )
      .bind(token)
      .first();
    return Response.json(row);
  },
};
