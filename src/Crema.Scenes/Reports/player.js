"use strict";
const scrubber = document.getElementById("scrubber");
if (scrubber) startPlayer();

function startPlayer() {
  const framesAhead = 8;
  const button = document.getElementById("play");
  const numbers = scrubber.dataset.frames.split(" ");
  const last = numbers.length - 1;
  const listed = (key) => [...document.querySelectorAll(`[data-${key}]`)].map((node) => [node, node.dataset[key].split(" ")]);
  const screens = listed("pictures");
  const readings = listed("values");
  const cursors = [...document.querySelectorAll(".cursor")];
  let loaded = new Map();
  let timer = null;

  // Only the next few pictures are held, so that a long run does not fill the memory.
  function loadAhead(index) {
    const kept = new Map();
    for (const [, urls] of screens) {
      for (let ahead = 1; ahead <= framesAhead; ahead++) {
        const url = urls[(index + ahead) % numbers.length];
        if (url) kept.set(url, loaded.get(url) ?? Object.assign(new Image(), { src: url }));
      }
    }
    loaded = kept;
  }

  function show(index) {
    scrubber.value = index;
    document.getElementById("frame").textContent = numbers[index];
    for (const [screen, urls] of screens) {
      screen.style.visibility = urls[index] ? "" : "hidden";
      if (urls[index]) screen.src = urls[index];
    }
    for (const [reading, values] of readings) reading.textContent = values[index];
    for (const cursor of cursors) {
      const { left, right } = cursor.dataset;
      cursor.setAttribute("transform", `translate(${((right - left) * index) / Math.max(1, last)})`);
    }
    loadAhead(index);
  }

  function advance() {
    if (screens.every(([screen]) => screen.complete)) show((scrubber.valueAsNumber + 1) % numbers.length);
  }

  function setPlaying(isPlaying) {
    clearInterval(timer);
    timer = isPlaying ? setInterval(advance, 1000 / scrubber.dataset.fps) : null;
    button.textContent = isPlaying ? "Pause" : "Play";
  }

  function seek(index) {
    setPlaying(false);
    show(Math.max(0, Math.min(last, Math.round(index))));
  }

  const keys = {
    " ": () => setPlaying(timer === null),
    ArrowLeft: () => seek(scrubber.valueAsNumber - 1),
    ArrowRight: () => seek(scrubber.valueAsNumber + 1),
    Home: () => seek(0),
    End: () => seek(last),
  };
  document.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    // A focused button takes the space bar as a click by itself.
    if (event.key === " " && event.target === button) return;
    event.preventDefault();
    keys[event.key]();
  });
  button.addEventListener("click", keys[" "]);
  scrubber.addEventListener("input", () => seek(scrubber.valueAsNumber));
  for (const cursor of cursors) {
    const plot = cursor.ownerSVGElement;
    const { left, right } = cursor.dataset;
    const follow = (event) => {
      if (event.buttons !== 1) return;
      event.preventDefault();
      const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
      seek((last * (x - left)) / (right - left));
    };
    plot.addEventListener("pointerdown", follow);
    plot.addEventListener("pointermove", follow);
  }
  show(last);
}
