// What the page's scripts use and TypeScript cannot infer. It infers the members of `dmmviz` itself.
declare var Bokeh: any

interface Window {
  dmmviz: typeof dmmviz
}

// Newer than Debian 12's TypeScript.
declare var DecompressionStream: any
