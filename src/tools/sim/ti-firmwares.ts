import {
  type Detection,
  type FrameStyle,
  fixedPointTlvs,
  floatTlvs,
  packedTlvs,
  type Tlv,
} from './ti-frame.js';

/** What the emulator needs to know of one build of TI's demo. */
export interface EmulatedFirmware {
  platformName: string;
  style: FrameStyle;
  bandGhz: [number, number];
  /** The settings that it knows, and how many arguments each takes. */
  settings: Record<string, number>;
  /** sensorStart is refused unless these came since the last stop. */
  required: string[];
  hasOnePort: boolean;
  tlvsOf(detections: Detection[], dopplerStep: number): Tlv[];
}

const CHIRPS = { dfeDataOutputMode: 1, channelCfg: 3, adcCfg: 2, profileCfg: 14, chirpCfg: 8, frameCfg: 7 };
const MONITORS = { lowPower: 2, CQRxSatMonitor: 5, CQSigImgMonitor: 3 };
const CALIBRATION = { compRangeBiasAndRxChanPhase: 25, measureRangeBiasAndRxChanPhase: 3, analogMonitor: 2 };

const SDK_2_DETECTION = {
  adcbufCfg: 4,
  guiMonitor: 6,
  cfarCfg: 7,
  peakGrouping: 5,
  multiObjBeamForming: 2,
  clutterRemoval: 1,
  calibDcRangeSig: 4,
};

const SDK_3_DETECTION = {
  adcbufCfg: 5,
  guiMonitor: 7,
  cfarCfg: 9,
  cfarFovCfg: 4,
  aoaFovCfg: 5,
  multiObjBeamForming: 3,
  clutterRemoval: 2,
  calibDcRangeSig: 5,
  extendedMaxVelocity: 2,
  lvdsStreamCfg: 4,
};

const LOW_POWER_CHIRPS = { channelCfg: 3, chirpComnCfg: 7, chirpTimingCfg: 5, frameCfg: 6 };

function sdk3(platformName: string, style: FrameStyle, startGhz: number, more = {}): EmulatedFirmware {
  const required = { ...CHIRPS, ...SDK_3_DETECTION, ...CALIBRATION, ...more };
  return {
    platformName,
    style,
    bandGhz: [startGhz, startGhz + 5],
    settings: { ...required, ...MONITORS, configDataPort: 2 },
    required: Object.keys(required),
    hasOnePort: false,
    tlvsOf: floatTlvs,
  };
}

export const EMULATED_FIRMWARES = {
  sdk2: {
    platformName: 'xWR14xx',
    style: { version: 0x02010004, platform: 0xa1443 },
    bandGhz: [76, 81],
    settings: { ...CHIRPS, ...MONITORS, ...CALIBRATION, ...SDK_2_DETECTION },
    required: Object.keys(CHIRPS),
    hasOnePort: false,
    tlvsOf: fixedPointTlvs,
  },
  'sdk3.4': sdk3('xWR18xx', { version: 0x03040003, platform: 0xa1843 }, 76),
  'sdk3.6': sdk3('xWR18xx', { version: 0x03060000, platform: 0xa1843 }, 76, { calibData: 3 }),
  'sdk3.6-60ghz': sdk3('xWR68xx', { version: 0x03060000, platform: 0xa6843 }, 60, {
    calibData: 3,
    bpmCfg: 4,
  }),
  'sdk3.6-aop': sdk3('xWR68xx_AOP', { version: 0x03060000, platform: 0xa6843 }, 60, { calibData: 3 }),
  xwrl6432: {
    platformName: 'XWRL6432',
    style: { version: 0x05030002, platform: 0xa6432, subframe: 0xffffffff },
    bandGhz: [57, 64],
    settings: {
      ...LOW_POWER_CHIRPS,
      guiMonitor: 11,
      sigProcChainCfg: 8,
      cfarCfg: 12,
      aoaFovCfg: 4,
      rangeSelCfg: 2,
      clutterRemoval: 1,
      antGeometryCfg: 14,
      compRangeBiasAndRxChanPhase: 13,
      adcDataSource: 2,
      adcLogging: 1,
      lowPowerCfg: 1,
      factoryCalibCfg: 5,
      baudRate: 1,
    },
    required: Object.keys(LOW_POWER_CHIRPS),
    hasOnePort: true,
    tlvsOf: packedTlvs,
  },
} satisfies Record<string, EmulatedFirmware>;

export type FirmwareName = keyof typeof EMULATED_FIRMWARES;
