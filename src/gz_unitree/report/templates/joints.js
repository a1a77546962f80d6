"use strict";
// The plots of the one joint that is chosen, from joints.py. Only that joint is ever unpacked.
function makeJoints(changed) {
  const [panel, choose] = ["joints", "joint"].map((id) => document.getElementById(id));
  const runs = [...panel.querySelectorAll("script")].map((each) => ({ ...JSON.parse(each.text), style: each.className }));
  const plots = [
    ["angle", "Angle", "rad", { angle: "line", target_angle: "target" }],
    ["speed", "Speed", "rad/s", { speed: "line", target_speed: "target" }],
    ["torque", "Torque", "N·m", { torque: "line", most_torque: "limit", least_torque: "limit" }],
  ].map(([key, title, unit, kinds]) => ({ key, unit, kinds, chart: new Chart(panel.querySelector(".plots"), title) }));

  async function curvesOf(run, name) {
    const packed = Object.entries(run.joints.find((joint) => joint.name === name)?.curves ?? {});
    return Promise.all(packed.map(async ([key, curve]) => {
      const values = await unpackedCurve(curve);
      run.times ??= values.map((_, at) => at * run.period);
      return { key, values, times: run.times, style: run.style };
    }));
  }

  async function open(name) {
    panel.ariaBusy = true;
    const all = (await Promise.all(runs.map((run) => curvesOf(run, name)))).flat();
    if (choose.value !== name) return; // another was chosen meanwhile
    const { limits } = runs.flatMap((run) => run.joints).find((joint) => joint.name === name);
    for (const { key, unit, kinds, chart } of plots) {
      const curves = all.filter((curve) => curve.key in kinds).map((curve) => ({ ...curve, kind: kinds[curve.key] }));
      const [low, high] = limits[key]?.map((limit) => Number(limit.toPrecision(3))) ?? [];
      const bounds = high === undefined ? "" : low === -high ? `; limit ±${high}` : `; limits ${low}, ${high}`;
      chart.set(unit + bounds, curves, limits[key]);
    }
    panel.ariaBusy = false;
    changed();
  }

  choose.addEventListener("change", () => open(choose.value));
  document.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.joint && [...choose.options].some(({ value }) => value === dataset.joint)) open((choose.value = dataset.joint));
  });
  open(choose.value);
  return { show: (now, view) => plots.forEach(({ chart }) => chart.show(now, view)) };
}
