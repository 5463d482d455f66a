// Until a reply begins, Deno notices a client's leaving only if its request came in one read. So
// slow work sends its status ahead, once that is certain.

const CHECK_EVERY_MS = 1000;

/** A 200 whose body is that of a reply yet to come. */
export class EarlyReply extends Response {
  constructor(readonly finished: Promise<Response>, contentType: string) {
    let isCancelled = false;
    const body = new ReadableStream({
      async start(controller) {
        const bytes = await (await finished).bytes();
        if (isCancelled) return;
        controller.enqueue(bytes);
        controller.close();
      },
      cancel: () => void (isCancelled = true),
    });
    super(body, { headers: { "content-type": contentType } });
  }
}

/** Hands `send` an early reply if `finished` is slow, and sure to be a 200. */
export function replyEarly(
  finished: Promise<Response>,
  contentType: string,
  isSureToSucceed: () => boolean,
  send: (reply: EarlyReply) => void,
): void {
  const timer = setInterval(() => {
    if (!isSureToSucceed()) return;
    stop();
    send(new EarlyReply(finished, contentType));
  }, CHECK_EVERY_MS);
  const stop = (): void => clearInterval(timer);
  finished.then(stop, stop);
}
