// Connects the range inputs that pdelib.notebook.slider writes to the frames stored beside them.
document.addEventListener("DOMContentLoaded", () => {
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
      slider.querySelector("img").src = frames.pictures[frame];
      slider.querySelector(".pde-caption > :first-child").textContent = frames.captions[frame];
    };

    for (const input of inputs) {
      input.disabled = false;
      input.addEventListener("input", update);
    }
  }
});
