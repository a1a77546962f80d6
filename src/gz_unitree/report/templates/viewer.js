"use strict";
// The list of what is shown, and the camera. A run's file is loaded when the run is first ticked.
// `changed` is called whenever the picture is out of date.
function makeViewer(changed) {
  const [viewer, choose, list, zoom] = ["viewer", "choose", "layers", "zoom"].map((id) => document.getElementById(id));
  const canvas = viewer.querySelector("canvas");
  const camera = { azimuth: 2.13, elevation: -0.24, zoom: 0 };
  const files = new Map([...document.querySelectorAll("script[data-file]")].map((each) => [each.dataset.file, unpacked(each.poses)]));
  const pictures = {}; // by fineness
  let layers = [];
  let longest = 0;
  let sharpening;

  function load(file) {
    if (files.has(file)) return files.get(file);
    const script = Object.assign(document.createElement("script"), { src: file });
    script.onload = script.onerror = () => {
      files.set(file, script.poses ? unpacked(script.poses) : false);
      script.remove();
      changed();
    };
    files.set(file, null);
    document.head.append(script);
  }

  function addLayer(row, name, file, style, checked, isReference = false) {
    const label = row.appendChild(Object.assign(document.createElement("label"), { className: style }));
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked, onchange: changed });
    label.append(box, Object.assign(document.createElement("i"), { className: "dot" }), name);
    layers.push({ label, box, file, isReference });
  }

  function addRun({ value, dataset }, checked) {
    const known = layers.find((layer) => layer.file === `${value}poses.js`);
    if (known) return (known.box.checked = true);
    const isFirst = !layers.length, row = list.appendChild(document.createElement("li"));
    addLayer(row, dataset.name, `${value}poses.js`, dataset.place ? `run${dataset.place}` : `other${list.children.length % 3}`, checked);
    if ("base" in dataset) addLayer(row, viewer.dataset.base, `${value}base.js`, "base", isFirst);
    addLayer(row, "reference", `${value}poses.js`, "reference", isFirst, true);
  }

  function watch(option) {
    layers = [];
    list.replaceChildren();
    addRun(option, true);
  }

  const ticked = () => layers.filter(({ box, file }) => box.checked && load(file));

  // Of the longest run that is shown. It does not shrink while a file loads, so that the clock keeps its time.
  function seconds() {
    const loaded = ticked().map(({ file }) => files.get(file).seconds);
    const isLoading = layers.some(({ box, file }) => box.checked && files.get(file) === null);
    return (longest = Math.max(isLoading ? longest : 0, ...loaded));
  }

  function figures(time) {
    return ticked().flatMap(({ label, file, isReference }) => {
      const poses = files.get(file), motion = isReference ? poses.reference : poses;
      if (!motion || time < motion.start || time > motion.end) return [];
      const color = getComputedStyle(label.querySelector("i")).backgroundColor.match(/\d+/g).map((part) => part / 255);
      return [{ poses, frames: motion.frames, color }];
    });
  }

  function draw(time, fineness = 1) {
    const shown = figures(time), [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => side * fineness);
    for (const { label, file, isReference } of layers) {
      label.hidden = isReference && !files.get(file)?.reference;
      label.classList.toggle("missing", files.get(file) === false);
    }
    clearTimeout(sharpening);
    Object.assign(canvas, { width, height }); // which also clears it
    if (!shown.length || !width) return;
    if (pictures[fineness]?.width !== width || pictures[fineness].height !== height) pictures[fineness] = new Picture(width, height);
    drawScene(pictures[fineness], shown, time, camera);
    canvas.getContext("2d").putImageData(pictures[fineness].image, 0, 0);
    // Smooth edges take four times as long, so they wait until the picture is still.
    if (fineness === 1) sharpening = setTimeout(draw, 200, time, 2);
  }

  function turn(right, down) {
    camera.azimuth -= right / 120;
    camera.elevation = Math.max(-1.5, Math.min(camera.elevation - down / 120, 0));
    changed();
  }

  const add = Object.assign(choose.cloneNode(true), { id: "add", ariaLabel: "Lay a run over it" });
  add.options[0].text = "Lay a run over it…";
  list.after(add);
  for (const [select, act] of [[choose, watch], [add, (option) => addRun(option, true)]]) {
    select.addEventListener("change", () => {
      act(select.selectedOptions[0]);
      select.selectedIndex = 0;
      changed();
    });
  }
  document.addEventListener("click", ({ target }) => {
    const option = target.dataset.watch && [...choose.options].find(({ value }) => value === target.dataset.watch);
    if (option) watch(option), changed();
  });
  zoom.addEventListener("input", () => ((camera.zoom = Number(zoom.value)), changed()));
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
  canvas.addEventListener("pointermove", (event) => event.buttons === 1 && turn(event.movementX, event.movementY));
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
    if (way) event.preventDefault(), turn(...way);
  });
  window.addEventListener("resize", changed);

  const plotted = [...choose.querySelectorAll("[data-place]")].sort((a, b) => a.dataset.place - b.dataset.place);
  (plotted.length ? plotted : [choose.options[1]]).forEach((option, index) => addRun(option, !index || "together" in list.dataset));
  if (files.values().next().value?.terrain.length) camera.azimuth = 1.13; // terrain shows its edges from behind
  return { draw, seconds };
}
