// Asks again and again, while somebody is looking.

const afterFailure = 5000;

// poll calls tick, and again some milliseconds after it has settled, until the
// signal ends it. It rests while the tab is hidden or paused() holds, and slows
// down while tick resolves to a failure.
export async function poll(signal, milliseconds, paused, tick) {
  let failure = await tick();
  for (;;) {
    await new Promise((wake) => setTimeout(wake, failure ? afterFailure : milliseconds));
    if (signal.aborted) return;
    if (!document.hidden && !paused()) failure = await tick();
  }
}
