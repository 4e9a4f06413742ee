import type { VNode } from 'preact';
import { hasToken, keepToken } from '../api.js';
import type { Polled } from '../use-poll.js';
import { Empty, Title } from './basics.js';

/** Shows polled data, and says so when it is no longer live. */
export function Loaded<T>({ polled, view }: { readonly polled: Polled<T>; view(data: T): VNode }): VNode {
  const { data, error } = polled;
  if (error?.status === 401) return <SignIn />;
  if (data === undefined) return <Empty>{error?.message ?? 'Loading…'}</Empty>;
  return (
    <>
      <p class={error ? 'link-state stale' : 'link-state'} role="status">
        {error && `${error.message} This is the last that was seen.`}
      </p>
      {view(data)}
    </>
  );
}

function SignIn(): VNode {
  const submit = (event: Event & { currentTarget: HTMLFormElement }): void => {
    event.preventDefault();
    keepToken(String(new FormData(event.currentTarget).get('token')).trim());
    location.reload();
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <Title text="Sign in" />
      <label>
        Token
        <input name="token" type="password" required pattern="\s*[!-~]+\s*" autocomplete="current-password" />
      </label>
      {hasToken() && (
        <p class="bad" role="alert">
          That token was refused.
        </p>
      )}
      <p class="faint">
        It is the value of <code>BRASA_UI_TOKEN</code> where the dashboard runs.
      </p>
      <button type="submit" class="button solid">
        Sign in
      </button>
    </form>
  );
}
