// The player of solution.animate(). The sliders of the book's site use its Play button too.

/**
 * Make a button move a handle along, to its end. With reduced motion it moves one place.
 * `update` draws the handle's position, and `told` hears each new word on the button.
 * Returns a function that pauses it.
 */
globalThis.pdePlayButton = (button, handle, milliseconds, update, told = () => {}) => {
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  let timer = null;

  const say = (word) => {
    button.textContent = word;
    told(word);
  };

  const pause = () => {
    clearInterval(timer);
    timer = null;
    say(calm.matches ? "Step" : "Play");
  };

  const step = () => {
    handle.value = handle.value === handle.max ? 0 : handle.valueAsNumber + 1;
    if (handle.value === handle.max) pause();
    update();
  };

  button.addEventListener("click", () => {
    if (timer) {
      pause();
      return update(); // so that a screen reader gives the reading at which it stopped
    }
    if (!calm.matches) {
      timer = setInterval(step, milliseconds);
      say("Pause");
    }
    step();
  });
  for (const taken of ["pointerdown", "focus", "input"]) handle.addEventListener(taken, pause);
  calm.addEventListener("change", pause);
  button.disabled = false;
  pause();
  return pause;
};

// Every animation carries a copy of this script, which skips those that have been started.
for (const player of document.querySelectorAll(".pde-animation:has(button:disabled)")) {
  const { pictures, titles, milliseconds } = JSON.parse(player.querySelector("script").textContent);
  const [button, handle, image] = player.querySelectorAll("button, input, img");

  const update = () => {
    image.src = pictures[handle.value];
    handle.setAttribute("aria-valuetext", titles[handle.value]);
  };

  pdePlayButton(button, handle, milliseconds, update);
  handle.addEventListener("input", update);
  handle.disabled = false;
  update();
}
