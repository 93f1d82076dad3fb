// Brings to life the markup that pdelib.notebook writes for figures and sliders.
document.addEventListener("DOMContentLoaded", () => {
  // A window on part of a picture. Its second copy is for the dark theme: see pictures.css.
  const view = (image, [left, top, width, height]) => {
    const box = Object.assign(document.createElement("div"), { className: "pde-view" });
    const sizes = { left, top, width, height, "full-width": image.getAttribute("width") };
    for (const name in sizes) box.style.setProperty(`--${name}`, sizes[name]);
    box.append(image, Object.assign(image.cloneNode(), { alt: "", className: "pde-colours" }));
    return box;
  };

  const keepColours = (picture, mask) => {
    picture.dataset.colours = mask;
    picture.style.setProperty("--colours", mask ? `url("${mask}")` : "none");
  };

  for (const picture of document.querySelectorAll(".pde-picture")) {
    const image = picture.querySelector("img");
    const panels = Object.assign(document.createElement("div"), { className: "pde-panels" });
    panels.setAttribute("role", "img");
    panels.setAttribute("aria-label", image.alt);
    for (const box of JSON.parse(picture.dataset.panels)) {
      panels.append(view(Object.assign(image.cloneNode(), { alt: "" }), box));
    }
    const whole = [0, 0, image.getAttribute("width"), image.getAttribute("height")];
    picture.append(view(image, whole), panels);
    keepColours(picture, picture.dataset.colours);
  }

  // A slider's Play buttons run one at a time. pdePlayButton is in pdelib's animations.js.
  const addPlayers = (slider, update) => {
    const reading = slider.querySelector("[aria-live]");
    const pauses = new Map();
    for (const button of slider.querySelectorAll(".pde-play")) {
      const handle = button.previousElementSibling.querySelector("input");
      const told = (word) => {
        if (word === "Pause") pauses.forEach((pause, other) => other !== button && pause());
        button.dataset.does = word;
        button.setAttribute("aria-label", `${word}: ${handle.getAttribute("aria-label")}`);
        // A screen reader gives the reading at which it stops, and not each one on the way.
        const playing = slider.querySelector("[data-does=Pause]");
        reading.setAttribute("aria-live", playing ? "off" : "polite");
      };
      pauses.set(button, pdePlayButton(button, handle, button.dataset.milliseconds, update, told));
    }
  };

  for (const slider of document.querySelectorAll(".pde-slider")) {
    const frames = JSON.parse(slider.querySelector("script").textContent);
    const inputs = [...slider.querySelectorAll("input")];
    const values = slider.querySelectorAll(".pde-value > :first-child");

    const update = () => {
      let frame = 0; // the last control runs fastest
      inputs.forEach((input, n) => {
        const texts = frames.texts[n];
        frame = frame * texts.length + input.valueAsNumber;
        values[n].textContent = texts[input.valueAsNumber];
        input.setAttribute("aria-valuetext", texts[input.valueAsNumber]);
      });
      for (const image of slider.querySelectorAll("img")) image.src = frames.pictures[frame];
      keepColours(slider.querySelector(".pde-picture"), frames.masks[frames.maskOf[frame]]);
      slider.querySelector(".pde-caption > :first-child").textContent = frames.captions[frame];
    };

    addPlayers(slider, update);
    for (const input of inputs) {
      input.disabled = false;
      input.addEventListener("input", update);
    }
  }
});
