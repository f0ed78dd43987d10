{
  # The second build, for node-gyp users. Keep its flags in step with CMakeLists.txt.
  "targets": [
    {
      "target_name": "groundspeed",
      "sources": ["<!@(cat native/sources.txt)"],
      "include_dirs": [
        "native",
        "<!(node scripts/vendor-eigen.mjs)",
        "<!(node -p \"require('node-addon-api').include_dir\")"
      ],
      "defines": [
        "NDEBUG",
        "GROUNDSPEED_VERSION=\"<!(node -p \"require('./package.json').version\")\"",
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_CPP_EXCEPTIONS_ALL",
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS",
        "GLOG_USE_GLOG_EXPORT"
      ],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17", "-std=gnu++20"],
      "cflags_cc": ["-std=c++20", "-O3", "-fvisibility=hidden", "-fno-math-errno", "-fno-trapping-math"],
      "libraries": ["-lceres", "-lglog", "-llzma", "-ldl"]
    }
  ]
}
