// Requests to the server. A failure is always a refusal: an object with a key, a cause and a way out.

const UNREACHABLE = {
  key: "server",
  cause: "it does not answer",
  way_out: "start `cadgen serve` again; your input is kept",
  can_retry: true,
};

async function post(path, body, signal) {
  const response = await fetch(path, { method: "POST", body, signal }).catch(() => Promise.reject(UNREACHABLE));
  if (!response.ok) throw await response.json().catch(() => UNREACHABLE);
  return response;
}

export const requestEdit = async (request) => (await post("api/edit", JSON.stringify(request))).json();

/** Upload a file, and return its name and id on the server. */
export const upload = async (file) => (await post(`api/uploads?name=${encodeURIComponent(file.name)}`, file)).json();

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let pending = ""; ; ) {
    const { value, done } = await reader.read().catch(() => Promise.reject(UNREACHABLE));
    if (done) return;
    const lines = value.split("\n");
    lines[0] = pending + lines[0];
    pending = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

/** Runs one job at a time. A new one cancels the last, whose events are then never seen: no result is ever stale. */
export class Lane {
  #controller = null;
  progress = null; // of the running job
  refusal = null; // of the last one

  /** `onChange` is called whenever there is something new to show. */
  constructor(job, onChange = () => {}) {
    this.job = job;
    this.onChange = onChange;
  }

  get isBusy() {
    return this.#controller !== null;
  }

  cancel() {
    this.#controller?.abort();
    this.#controller = this.progress = this.refusal = null;
  }

  /** Pass each event's content to the handler of its name. `body` may be a promise. Return whether the job succeeded. */
  async run(body, handlers) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    this.retry = () => this.run(body, handlers);
    this.onChange();
    try {
      const response = await post(`api/jobs/${this.job}`, JSON.stringify(await body), signal);
      for await (const [name, content] of events(response)) {
        if (signal.aborted) return false;
        if (name === "refusal") throw content;
        if (name === "progress") this.progress = content;
        handlers[name]?.(content);
        this.onChange(name);
      }
    } catch (refusal) {
      if (refusal instanceof Error) reportError(refusal);
      else if (!signal.aborted) this.refusal = refusal;
    }
    if (signal.aborted) return false;
    this.#controller = this.progress = null;
    this.onChange();
    return !this.refusal;
  }
}
