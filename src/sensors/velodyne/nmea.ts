export interface Fix {
  gps: 'absent' | 'damaged' | 'no fix' | 'valid';
  /** UTC, as ISO 8601. A GGA sentence has no date. */
  gpsTime?: string;
  /** Degrees. */
  latitude?: number;
  longitude?: number;
  /** m/s. */
  gpsSpeed?: number;
}

const METRES_PER_SECOND_PER_KNOT = 1852 / 3600;

export function nmeaChecksum(body: string): number {
  return Buffer.from(body, 'latin1').reduce((sum, byte) => sum ^ byte, 0);
}

function degreesOf(degreesAndMinutes: string, side: string): number {
  const value = Number(degreesAndMinutes);
  return (Math.floor(value / 100) + (value % 100) / 60) * (side === 'S' || side === 'W' ? -1 : 1);
}

/** Reads an RMC or GGA sentence, with any padding after it. */
export function parseFix(bytes: Uint8Array): Fix {
  if (bytes[0] === 0) return { gps: 'absent' };
  const [, body, checksum] =
    /^\$([ -)+-~]*)\*([0-9A-F]{2})/i.exec(Buffer.from(bytes).toString('latin1')) ?? [];
  if (!body || nmeaChecksum(body) !== Number.parseInt(checksum, 16)) return { gps: 'damaged' };
  const [kind, clock = '', ...fields] = body.split(',');
  const isRmc = kind.endsWith('RMC');
  const isValid = isRmc ? fields.shift() === 'A' : kind.endsWith('GGA') && Number(fields[4]) > 0;
  const latitude = degreesOf(fields[0], fields[1]);
  const longitude = degreesOf(fields[2], fields[3]);
  if (!isValid || !/^\d{6}(\.\d+)?$/.test(clock) || Number.isNaN(latitude + longitude))
    return { gps: 'no fix' };
  const [, day, month, year] = (isRmc && /^(\d\d)(\d\d)(\d\d)$/.exec(fields[6])) || [];
  const time = `${clock.slice(0, 2)}:${clock.slice(2, 4)}:${clock.slice(4)}Z`;
  return {
    gps: 'valid',
    gpsTime: day ? `20${year}-${month}-${day}T${time}` : time,
    latitude,
    longitude,
    ...(isRmc && { gpsSpeed: (Number(fields[4]) || 0) * METRES_PER_SECOND_PER_KNOT }),
  };
}
