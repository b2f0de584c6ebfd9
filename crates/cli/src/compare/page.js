const [left, right, slider, zoom, pictures] =
  ["left", "right", "slider", "zoom", "pictures"].map(id => document.getElementById(id));

function show() {
  pictures.querySelectorAll("img").forEach((picture, index) => {
    picture.classList.toggle("left", index === left.selectedIndex);
    picture.classList.toggle("right", index === right.selectedIndex);
  });
  pictures.classList.toggle("full", zoom.checked);
  pictures.style.setProperty("--at", slider.value + "%");
}

function drag(event) {
  if (event.buttons !== 1) return;
  const box = pictures.getBoundingClientRect();
  slider.value = 100 * (event.clientX - box.left) / box.width;
  show();
}

left.selectedIndex = right.length > 2 ? 1 : 0;
right.selectedIndex = left.selectedIndex + 1;
document.addEventListener("input", show);
pictures.addEventListener("pointerdown", drag);
pictures.addEventListener("pointermove", drag);
show();
