import Hls from 'hls.js';
import { attachHls } from 'paceline/hls';
import { useEffect, useRef, useState } from 'react';

/** Plays an HLS URL, paced. With `room`, the id of a room, it plays in step with the room. */
export function Player({ src, room }) {
  const video = useRef(null);
  const [status, setStatus] = useState('');

  // The cleanup undoes all that the effect did, so StrictMode's second mount starts afresh.
  useEffect(() => {
    const hls = new Hls();
    const pace = attachHls(hls, { room });
    pace.addEventListener('change', ({ detail }) => setStatus(detail.idle ?? detail.mode));
    hls.loadSource(src);
    hls.attachMedia(video.current);
    return () => {
      pace.destroy();
      hls.destroy();
    };
  }, [src, room]);

  return (
    <>
      <video ref={video} controls autoPlay muted playsInline />
      <output>{status}</output>
    </>
  );
}
