import assert from "node:assert/strict";

/** Checks the shape that every error reply has. `message` is a pattern. */
export function assertErrorReply(reply, status, code, message = /./) {
  assert.deepEqual({ status: reply.status, code: reply.body?.code }, { status, code }, reply.text);
  assert.equal(typeof reply.body.error, "string");
  assert.match(reply.body.message, message);
}

export function assertReply(reply, status, body) {
  assert.deepEqual({ status: reply.status, body: reply.body }, { status, body });
}

/** The body of a reply that must be a 200. */
export function okBody(reply) {
  assert.equal(reply.status, 200, reply.text);
  return reply.body;
}
