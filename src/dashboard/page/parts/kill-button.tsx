import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { JobSummary } from '../../../monitor/cluster-watch.js';
import { request } from '../api.js';
import { Button } from './basics.js';

export function KillButton({ job }: { readonly job: JobSummary }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [error, setError] = useState<string>();
  const [isAsked, setAsked] = useState(false);
  const kill = (): Promise<void> =>
    request(`jobs/${job.id}/kill`, 'POST').then(
      () => {
        setAsked(true);
        dialog.current?.close();
      },
      (failure: Error) => setError(failure.message),
    );
  const open = (): void => {
    setError(undefined);
    dialog.current?.showModal();
  };
  return (
    <>
      <button type="button" class="button danger" aria-label={`Kill ${job.name}`} onClick={open}>
        {isAsked ? 'Stopping…' : 'Kill'}
      </button>
      <dialog ref={dialog} aria-label="Kill this job?">
        <h2>Kill this job?</h2>
        <p>
          <b>{job.name}</b>, run by {job.user}, stops as it would on Ctrl-C. Output that it has not committed is
          removed.
        </p>
        {error && (
          <p class="bad" role="alert">
            {error}
          </p>
        )}
        <footer>
          <Button onClick={() => dialog.current?.close()}>Keep running</Button>
          <button type="button" class="button danger solid" onClick={kill}>
            Kill job
          </button>
        </footer>
      </dialog>
    </>
  );
}
