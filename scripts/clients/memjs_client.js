// memjs at its default settings. It has no cas. Usage: memjs_client.js HOST PORT
const assert = require('node:assert');
const { randomBytes } = require('node:crypto');
const { setTimeout: sleep } = require('node:timers/promises');
const memjs = require('memjs');

async function main() {
  const client = memjs.Client.create(`${process.argv[2]}:${process.argv[3]}`);
  for (const size of [10, 500_000]) {
    const key = `memjs-${size}`;
    const value = randomBytes(size);
    assert(await client.set(key, value, {}), `set ${key}`);
    assert(!(await client.add(key, 'other', {})), `add to ${key}`);
    assert(value.equals((await client.get(key)).value), `get ${key}`);
    assert(await client.set(key, value, { expires: 1 }), `set ${key} to expire`);
    const deadline = Date.now() + 30_000;
    while ((await client.get(key)).value !== null) {
      assert(Date.now() < deadline, `expiry of ${key}`);
      await sleep(100);
    }
  }
  client.close();
  console.log('ok memjs');
}

main();
