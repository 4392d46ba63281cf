// How files reach the page, and what it asks the network for.

import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import test from 'node:test';
import { decoded, isGreen, shareOf } from './pixels.js';
import { demoAs, looseDemo, nod, triangleFbx, written } from './samples.js';
import { site, visit, visitDemo } from './visit.js';

const isTextured = (tab) => tab.until('the texture is drawn', async () => shareOf(await tab.picture(), isGreen) > 0.002);
const askedFor = (folder) => site.requests.filter((request) => request.startsWith(`GET /files/${folder}/`)).sort();

test('a folder is dropped with its textures', async (t) => {
  const tab = await visitDemo(t);
  await tab.drop(looseDemo('whole').folder);
  await tab.shows('hero.gltf');
  await isTextured(tab);
});

test('a texture too large for one frame arrives with no further input', async (t) => {
  const tab = await visitDemo(t);
  // With no clip, nothing else asks for frames.
  await tab.drop(looseDemo('large', (gltf) => delete gltf.animations, 4096).folder);
  await tab.titled(/^hero\.gltf/);
  await tab.until('the texture is drawn', async () => shareOf(decoded(await tab.page.screenshot()), isGreen) > 0.001);
});

test('a missing side file is named, and can be dropped later', async (t) => {
  const [tab, { model, buffer, texture }] = [await visitDemo(t), looseDemo('piecemeal')];
  await tab.drop(model);
  await tab.control(/hero\.bin.*no such file/);
  await tab.drop(buffer);
  await tab.shows('hero.gltf');
  await tab.click(/^\S.*, lost-texture, /);
  await tab.control(/green(%20| )skin\.png/);
  await tab.drop(nod());
  await tab.titled(/· nod/);
  await tab.drop(written('words.glb', 'These are no model.'));
  await tab.control(/words\.glb: this is not glTF/);
  await tab.drop(texture);
  await isTextured(tab);
  assert.match(await tab.page.title(), /^hero\.gltf · nod/);
});

test('one file does not stand in for two that have its name', async (t) => {
  const tab = await visitDemo(t);
  const { model, buffer, texture } = looseDemo('namesakes', (gltf) => gltf.images.push({ uri: 'hair/green%20skin.png' }));
  await tab.drop(model, buffer, texture);
  await tab.shows('hero.gltf');
  await tab.control(/^\S.*, lost-texture, /);
  assert.ok(shareOf(await tab.picture(), isGreen) < 0.002);
});

test('a file that is dropped again is read anew, with the view and the added clips kept', async (t) => {
  const tab = await visitDemo(t);
  await tab.drop(looseDemo('again').folder);
  await tab.shows('hero.gltf');
  await tab.drop(nod());
  await tab.titled(/^hero\.gltf · nod/);
  await tab.click('Pause');
  await tab.drop(looseDemo('again', (gltf) => (gltf.animations.at(-1).name = 'Exported anew')).folder);
  await tab.control(/^Exported anew/);
  assert.match(await tab.page.title(), /^hero\.gltf · nod/);
});

test('the Open buttons take several files, FBX and BVH', async (t) => {
  const [tab, { model, buffer, texture }] = [await visitDemo(t), looseDemo('picked')];
  const pick = async (open, files) => (await Promise.all([tab.page.waitForEvent('filechooser'), open()]))[0].setFiles(files);
  await pick(() => tab.page.click('#open-files'), [buffer, texture, model]);
  await tab.shows('hero.gltf');
  await isTextured(tab);

  await tab.click('File');
  await pick(() => tab.click(/^Open…/), triangleFbx());
  await tab.shows('triangle.fbx');
  await pick(() => tab.page.click('#open-files'), nod());
  await tab.control(/nod\.bvh/);
});

test("a dropped model's addresses are not fetched, and its names stay text", async (t) => {
  const tab = await visitDemo(t);
  const markup = `<img src="${site.origin}/files/private/name.png">`;
  const { model, buffer } = looseDemo('private', (gltf) => {
    gltf.images[0].uri = `${site.origin}/files/private/textures/green%20skin.png`;
    gltf.animations[0].name = markup;
  });
  await tab.drop(model, buffer);
  await tab.shows('hero.gltf');
  await tab.idle();
  assert.ok((await tab.page.title()).includes(markup));
  assert.equal(await tab.page.locator('img').count(), 0);
  assert.deepEqual(askedFor('private'), []);
  assert.equal(new URL(tab.page.url()).search, '');
});

test('a link opens a view, with the side files of its model and nothing else', async (t) => {
  looseDemo('linked', (gltf) => gltf.images.push({ uri: `${site.origin}/files/linked/elsewhere.png` }));
  const tab = await visit(t, 'file=/files/linked/hero.gltf&clip=Bend&time=0.75&skinning=dqs');
  await tab.titled(/^hero\.gltf · Bend · DQS/);
  await isTextured(tab);
  assert.match((await tab.command()).join(' '), /--clip Bend --time 0\.75 --skinning dqs/);
  const wanted = ['hero.bin', 'hero.gltf', 'textures/green%20skin.png'];
  assert.deepEqual(askedFor('linked'), wanted.map((name) => `GET /files/linked/${name}`));
});

test('a link that is wrong says how', async (t) => {
  demoAs('right.glb');
  rmSync(looseDemo('partial').buffer);
  written('words.glb', 'These are no model.');
  const remarked = (tab, text) => tab.page.locator('#remark').filter({ hasText: text }).waitFor();
  const cases = [
    ['file=/files/<b>gone</b>.glb', (tab) => remarked(tab, /<b>gone<\/b>\.glb was not opened: its host answers 404/)],
    ['file=javascript:alert(1)', (tab) => remarked(tab, /not a web address/)],
    ['file=/files/right.glb&time=0&clip=Waltz', (tab) => remarked(tab, /Waltz/).then(() => tab.shows('right.glb'))],
    ['time=soon', (tab) => remarked(tab, /"soon", is not understood/)],
    ['file=/files/partial/hero.gltf', (tab) => tab.control(/hero\.bin.*no such file/)],
    ['file=/files/words.glb', (tab) => tab.control(/words\.glb: this is not glTF/)],
  ];
  for (const [query, isExplained] of cases) await t.test(query, async (t) => isExplained(await visit(t, query)));
});
