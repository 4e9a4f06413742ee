import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { saved } from './api.js';
import { ClusterView } from './cluster-view.js';
import { JobView, LiveJob } from './job/job-view.js';

/** The routes are `#/`, `#/jobs/ID` and `#/jobs/ID/TAB`. */
export function App(): VNode {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  const [, id, tab] = /^#\/jobs\/([\w-]+)(?:\/(\w+))?/.exec(hash) ?? [];
  const view = saved ? (
    <JobView job={saved.detail} logs={saved.logs} tab={tab} />
  ) : id ? (
    <LiveJob key={id} id={id} tab={tab} />
  ) : (
    <ClusterView />
  );
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <svg viewBox="0 0 20 20" aria-hidden="true">
            <path d="M10 1c1 4 7 6 7 11.5A7 6.5 0 0 1 3 12.5c0-2.5 1.3-4 2.7-5.2.2 1.5.8 2.3 1.6 2.7C7 6.5 8 3 10 1z" />
          </svg>
          Brasa
        </a>
        {saved ? (
          <span class="faint">Run report</span>
        ) : (
          <a href="#/" aria-current={id ? undefined : 'page'}>
            Cluster
          </a>
        )}
      </header>
      <main>{view}</main>
    </>
  );
}
