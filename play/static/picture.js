// Draws a picture, which is a string of "#", "." and "?", row by row.

const COLOURS = { "#": "#1c2433", ".": "#fbfaf6", "?": "#f0a030" };
const GRID = "#8884";
const CURSOR = "#2f6fed";

/** Neurons that are "?" in `state` get a dot, and the pixel at `cursor` a frame. */
export function paint(canvas, picture, across, { state = "", cursor = null, side = 720 } = {}) {
  const down = Math.ceil(picture.length / across);
  const cell = Math.ceil(side / Math.max(across, down));
  canvas.width = across * cell;
  canvas.height = down * cell;
  canvas.style.setProperty("--aspect", across / down);
  const pen = canvas.getContext("2d");
  const corner = (at) => [(at % across) * cell, Math.floor(at / across) * cell];
  pen.strokeStyle = GRID;
  [...picture].forEach((pixel, at) => {
    const [x, y] = corner(at);
    pen.fillStyle = COLOURS[pixel];
    pen.fillRect(x, y, cell, cell);
    if (cell > 16) pen.strokeRect(x, y, cell, cell);
    if (state[at] === "?") {
      pen.fillStyle = COLOURS["?"];
      pen.beginPath();
      pen.arc(x + cell / 2, y + cell / 2, cell / 6, 0, 2 * Math.PI);
      pen.fill();
    }
  });
  if (cursor !== null) {
    pen.strokeStyle = CURSOR;
    pen.lineWidth = cell / 6;
    pen.strokeRect(...corner(cursor), cell, cell);
  }
}
