import type { ComponentChildren, JSX } from "preact";

export function Listing(
  { title, headings, rows, action }: {
    title: string;
    headings: string[];
    rows: ComponentChildren[][];
    action?: ComponentChildren;
  },
): JSX.Element {
  return (
    <section class="listing">
      <div class="row">
        <h2>{title}</h2>
        <span class="spacer" />
        {action}
      </div>
      <div class="card">
        {rows.length === 0 ? <p class="muted">None.</p> : (
          <table aria-label={title}>
            <thead>
              <tr>
                {headings.map((text) => (
                  <th key={text} scope="col" aria-label={text ? undefined : "Actions"}>{text}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.map((cells, row) => (
                <tr key={row}>{cells.map((cell, at) => <td key={at}>{cell}</td>)}</tr>
              ))}
            </tbody>
          </table>
        )}
      </div>
    </section>
  );
}
