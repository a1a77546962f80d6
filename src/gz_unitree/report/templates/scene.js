"use strict";
// From what poses.py stores of a run to the solids of one moment.
const WORLD = { position: [0, 0, 0], orientation: [1, 0, 0, 0] };

// Unpacks in place what is needed for every frame.
function unpacked(poses) {
  for (const motion of [poses, poses.reference].filter(Boolean)) {
    const text = atob(motion.frames), bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    motion.frames = new Float32Array(bytes.buffer);
  }
  poses.columns = 7 + poses.links.filter((link) => link.axis).length;
  poses.terrain = poses.terrain.map((shape) => solidOf(shape, WORLD));
  return poses;
}

function frameAt({ columns, period }, frames, time) {
  const last = frames.length / columns - 1, place = Math.max(0, Math.min(time / period, last));
  const [before, after] = [Math.floor(place), Math.ceil(place)].map((row) => frames.subarray(row * columns, (row + 1) * columns));
  // A quaternion and its negative are the same turn.
  const sign = before[3] * after[3] + dot(before.subarray(4), after.subarray(4)) < 0 ? -1 : 1;
  return Array.from(before, (value, at) => value + (place % 1) * (after[at] * (at >= 3 && at < 7 ? sign : 1) - value));
}

function linkPoses(poses, frames, time) {
  const frame = frameAt(poses, frames, time), links = [];
  for (const { parent, position, orientation, axis, joint } of poses.links) {
    const half = frame[7 + joint] / 2;
    const turn = axis ? product(orientation, [Math.cos(half), ...scaled(axis, Math.sin(half))]) : orientation;
    links.push(parent === null ? { position: frame.slice(0, 3), orientation: unit(frame.slice(3, 7)) } : placed(links[parent], position, turn));
  }
  return links;
}

// The gantry's rope, and an arrow for a push.
function markers({ torso, loads, height }, links, time) {
  const { position } = placed(links[torso[0]], torso[1]);
  const [, gantry, push] = loads.findLast(([start]) => start <= time);
  const rod = (way, radius, from, to, color) => {
    const orientation = unit([1.000001 + way[2], 1e-9 - way[1], way[0], 0]); // from z to `way`, also straight down
    const shape = ["cylinder", [radius * height, (to - from) * height], [0, 0, ((from + to) / 2) * height], WORLD.orientation, color];
    return solidOf(shape, { position, orientation });
  };
  const arrow = [[0.025, -0.75, -0.35], [0.06, -0.35, -0.31], [0.045, -0.31, -0.27], [0.03, -0.27, -0.23], [0.015, -0.23, -0.19]];
  return [
    ...(gantry ? [rod([0, 0, 1], 0.007, 0, 6, [0.9, 0.7, 0.1])] : []),
    ...(push.some(Boolean) ? arrow.map((part) => rod(unit(push), ...part, [1, 0.55, 0])) : []),
  ];
}

// Each figure has `poses`, `frames` and a `color`. The first is solid, and gives the terrain and the camera's target.
function drawScene(picture, figures, time, { azimuth, elevation, zoom }) {
  const { poses, frames, color } = figures[0];
  const moments = Array.from({ length: 21 }, (_, index) => time + (index - 10) / 25); // 0.8 s hide the sway of a step
  const target = moments.reduce((sum, at) => plus(sum, frameAt(poses, frames, at), 1 / moments.length), [0, 0, -0.1 * poses.height]);
  picture.look(target, (0.9 + 2.95 * poses.height) / 2 ** zoom, azimuth, elevation);
  for (const box of poses.terrain) picture.draw(box, scaled(box.color, 1.3));
  figures.forEach((figure, index) => {
    const links = linkPoses(figure.poses, figure.frames, time);
    const solids = figure.poses.links.flatMap((link, at) => link.shapes.map((shape) => solidOf(shape, links[at])));
    if (index) return picture.drawTranslucent(solids, figure.color);
    picture.castShadows(solids, poses.terrain);
    // Among other runs it takes on some of its colour in the list.
    const tint = figures.slice(1).some((other) => other.poses !== poses) ? 0.45 : 0;
    for (const solid of solids) picture.draw(solid, plus(scaled(solid.color, 1 - tint), color, tint));
    for (const marker of markers(poses, links, time)) picture.draw(marker, marker.color);
  });
}
