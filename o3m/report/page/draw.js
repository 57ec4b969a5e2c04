const figures = JSON.parse(document.getElementById("figures").textContent);
const settings = { responsive: true, displayModeBar: false };
// One chart at a time, so that the answer can be read while they are drawn.
document.querySelectorAll(".chart").forEach((place, number) => {
  setTimeout(() => Plotly.newPlot(place, figures[number].data, figures[number].layout, settings));
});
