// The view is in the address, as `#patient/12`, so that Back works and other pages can link to it.

export function currentRoute() {
  const [view, id] = location.hash.slice(1).split("/");
  return { view, patientId: view === "patient" ? id : undefined };
}

export function patientLink(id) {
  return `#patient/${id}`;
}
