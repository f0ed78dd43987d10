import { ColorManagement, LinearSRGBColorSpace, WebGLRenderer } from 'three';

export const NO_WEBGL =
  'This browser has no WebGL, so there is no 3D view. Switch its hardware acceleration on.';

// Colours go to the screen as they are given.
ColorManagement.enabled = false;

/** Without a GPU, antialiasing would take most of the time. */
function hasGraphicsCard(): boolean {
  const probe = document.createElement('canvas').getContext('webgl2', { failIfMajorPerformanceCaveat: true });
  const name = probe?.getParameter(
    probe.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? probe.RENDERER,
  );
  probe?.getExtension('WEBGL_lose_context')?.loseContext();
  return typeof name === 'string' && !/swiftshader|llvmpipe/i.test(name);
}

/** Returns undefined if the browser has no WebGL. The renderer's scissor test is on. */
export function makeRenderer(canvas: HTMLCanvasElement): WebGLRenderer | undefined {
  try {
    const renderer = new WebGLRenderer({ canvas, antialias: hasGraphicsCard() });
    renderer.outputColorSpace = LinearSRGBColorSpace;
    renderer.setScissorTest(true);
    return renderer;
  } catch {
    return undefined;
  }
}

export function fitToCanvas(renderer: WebGLRenderer): void {
  const { width, height, clientWidth, clientHeight } = renderer.domElement;
  const ratio = Math.min(devicePixelRatio, 2);
  if (width !== Math.floor(clientWidth * ratio) || height !== Math.floor(clientHeight * ratio))
    renderer.setDrawingBufferSize(clientWidth, clientHeight, ratio);
}
