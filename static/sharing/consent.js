// Offers only the kinds of reading that the ticked meters have. The server applies the same rule.
const meters = [...document.querySelectorAll('input[name="points"]')];
const kinds = [...document.querySelectorAll('input[name="measures"]')];
const pointsOf = JSON.parse(document.getElementById("points-of-measures").textContent);

function offerKinds() {
  const ticked = meters.filter((box) => box.checked).map((box) => Number(box.value));
  for (const box of kinds) {
    box.closest("label").hidden = !pointsOf[box.value].some((point) => ticked.includes(point));
  }
  const none = kinds.every((box) => box.closest("label").hidden);
  kinds[0].closest("fieldset").hidden = none;
  document.getElementById("no-readings").hidden = !none || !ticked.length;
}

for (const box of meters) box.addEventListener("change", offerKinds);
offerKinds();
