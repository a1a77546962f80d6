"use strict";
// The other end of packing.py.
function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

const inflated = (base64) => new Response(new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("deflate")));

async function unpackedCurve([zero, size, base64]) {
  const bytes = new Uint8Array(await inflated(base64).arrayBuffer()), values = new Float64Array(bytes.length / 2);
  for (let at = 0, level = 0; at < values.length; at++) {
    level = (level + bytes[at] + 256 * bytes[values.length + at]) & 0xffff;
    values[at] = level ? zero + level * size : NaN;
  }
  return values;
}
