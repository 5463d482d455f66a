import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { HEADER_HEIGHT, measureVertical, ROW_HEIGHT } from "./geometry.ts";

export interface Viewport {
  width: number;
  /** Without the header. */
  height: number;
  left: number;
  /** In real pixels, which are the scroll bar's only while the rows are few enough. */
  offset: number;
  scrollHeight: number;
  scrollTo(left: number, offset: number): void;
}

/** Follows an element's size and scrolling, over any number of rows. */
export function useViewport(scroller: RefObject<HTMLElement | null>, rowCount: number): Viewport {
  const [, redraw] = useState({});
  const view = useRef({ width: 0, height: 0, left: 0, offset: 0, rowCount }).current;
  view.rowCount = rowCount;
  const vertical = (): ReturnType<typeof measureVertical> =>
    measureVertical(view.rowCount, view.height);

  function scrollTo(left: number, offset: number): void {
    const { maxOffset, scale } = vertical();
    view.offset = Math.max(0, Math.min(offset, maxOffset));
    scroller.current!.scrollTo(left, view.offset / scale);
    view.left = scroller.current!.scrollLeft;
    redraw({});
  }

  useLayoutEffect(() => {
    const element = scroller.current!;
    function follow(): void {
      view.width = element.clientWidth;
      view.height = Math.max(0, element.clientHeight - HEADER_HEIGHT);
      view.left = element.scrollLeft;
      const { scale } = vertical();
      // The scroll bar is too coarse to say where an exact move has gone.
      const isOwnMove = scale > 1 && Math.abs(element.scrollTop - view.offset / scale) < 1;
      if (!isOwnMove) view.offset = element.scrollTop * scale;
      redraw({});
    }
    // Left to the browser, a notch of the wheel would skip several screens.
    function turnWheel(event: WheelEvent): void {
      if (vertical().scale === 1 || event.ctrlKey || event.shiftKey) return;
      event.preventDefault();
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : ROW_HEIGHT;
      scrollTo(view.left + event.deltaX * unit, view.offset + event.deltaY * unit);
    }
    const observer = new ResizeObserver(follow);
    observer.observe(element);
    element.addEventListener("scroll", follow, { passive: true });
    element.addEventListener("wheel", turnWheel, { passive: false });
    follow();
    return () => observer.disconnect();
  }, []);

  const { scrollHeight, maxOffset } = vertical();
  return { ...view, offset: Math.min(view.offset, maxOffset), scrollHeight, scrollTo };
}
