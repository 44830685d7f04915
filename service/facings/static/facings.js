// The review of facings. Choosing a side ticks its row and turns its arrow; only clear rows are ticked all at once.
"use strict";

Shoreward.enhance("form[data-facings]", (form) => {
  const rows = [...form.querySelectorAll("tbody tr:has(.tick)")];
  if (!rows.length) return;
  const tick = (row) => row.querySelector(".tick");
  const update = () => {
    for (const row of rows) {
      const chosen = row.querySelector("[type=radio]:checked")?.value;
      for (const arrow of row.querySelectorAll("[data-bearing]")) arrow.classList.toggle("chosen", arrow.dataset.bearing === chosen);
      for (const control of row.querySelectorAll("[name^=facing_deg]")) control.required = tick(row).checked;
    }
    const count = rows.filter((row) => tick(row).checked).length;
    form.querySelector("[data-count]").textContent = count.toLocaleString(Shoreward.language);
    form.querySelector("[type=submit]").disabled = !count;
  };
  const choose = ({ target }) => {
    if (target.name?.startsWith("facing_deg")) tick(target.closest("tr")).checked = target.value !== "";
    if (target.matches("[data-tick-clear]")) for (const row of rows) tick(row).checked ||= row.dataset.certainty === "clear";
    update();
  };
  form.addEventListener("click", choose);
  form.addEventListener("input", choose);
  update();
});
