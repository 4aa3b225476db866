/** The files that the build makes from `page/`, with their types. */
export const assets = new Map([
  ['/main.js', 'text/javascript'],
  ['/main.css', 'text/css'],
  ['/icon.svg', 'image/svg+xml'],
  ['/licences.txt', 'text/plain'],
]);

export async function readAsset(path: string): Promise<string> {
  return (await import('./page-files.js')).pageFiles[path]!;
}

export function pageFor(token: string): string {
  const query = `?token=${encodeURIComponent(token)}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Whitebeam observer</title>
<link rel="icon" href="icon.svg${query}">
<link rel="stylesheet" href="main.css${query}">
<script type="module" src="main.js${query}"></script>
<body><noscript>The observer needs JavaScript.</noscript></body>
</html>
`;
}
