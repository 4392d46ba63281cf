// One server and one browser for a file of tests.

import { after, before } from 'node:test';
import { launch, serve, Tab } from './browser.js';

export let site;
let browser;

before(async () => ([site, browser] = await Promise.all([serve(), launch()])));
after(() => Promise.all([site.close(), browser.close()]));

/** A tab on the page, which is closed when the test ends. The options are those of `Tab.open`. */
export async function visit(test, query, options = {}) {
  const permissions = ['clipboard-read', 'clipboard-write'];
  const tab = await Tab.open(browser, `${site.page}?${query}`, { permissions, ...options });
  test.after(() => tab.close());
  return tab;
}

/** As `visit`, once the demo is shown. It stands still. */
export async function visitDemo(test, options) {
  const tab = await visit(test, 'time=0.5', options);
  await tab.shows('Demo');
  return tab;
}
