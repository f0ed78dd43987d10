cmake_minimum_required(VERSION 3.18)
project(groundspeed CXX)

option(GROUNDSPEED_TESTS "Build the C++ core's tests" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Ceres 2.0 REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(Threads REQUIRED)

# binding.gyp reads the same list.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt core_sources)
set(binding_sources ${core_sources})
list(FILTER core_sources EXCLUDE REGEX "^native/binding/")
list(FILTER binding_sources INCLUDE REGEX "^native/binding/")

add_library(core STATIC ${core_sources})
target_include_directories(core PUBLIC native)
target_include_directories(core SYSTEM BEFORE PUBLIC native/vendor/eigen)
# The two -fno flags let loops with square roots and selects vectorise; NaN keeps its meaning.
# No -march here: it would change Eigen's alignment from the one Ceres was built with.
target_compile_options(core PUBLIC -Wall -Wextra -fno-math-errno -fno-trapping-math)
target_link_libraries(core PUBLIC Ceres::ceres Threads::Threads ${CMAKE_DL_LIBS})
# Nearly every file includes these, and parsing them is a third of the build.
target_precompile_headers(core PUBLIC <Eigen/Dense> <algorithm> <functional> <memory> <optional> <vector>)

if(CMAKE_JS_VERSION)
  add_library(groundspeed SHARED ${binding_sources} ${CMAKE_JS_SRC})
  set_target_properties(groundspeed PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(groundspeed SYSTEM PRIVATE ${CMAKE_JS_INC})
  set(napi_definitions
    NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_compile_definitions(groundspeed PRIVATE ${napi_definitions})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS package.json)
  file(STRINGS package.json version_line REGEX "^  \"version\":")
  string(REGEX MATCH "\"[0-9][^\"]*\"" version "${version_line}")
  set_source_files_properties(native/binding/addon.cpp PROPERTIES COMPILE_DEFINITIONS GROUNDSPEED_VERSION=${version})
  target_link_libraries(groundspeed PRIVATE core LibLZMA::LibLZMA ${CMAKE_JS_LIB})

  # ROS 2 is optional, so that the engine loads without Cyclone DDS. Releases before 0.10 lack this header.
  find_path(CYCLONE_HEADERS dds/ddsi/ddsi_typelib.h)
  find_library(CYCLONE_LIBRARY ddsc)
  if(CYCLONE_HEADERS AND CYCLONE_LIBRARY)
    add_library(groundspeed-dds SHARED native/binding/dds_addon.cpp native/dds/cdr_type.cpp native/dds/participant.cpp)
    set_target_properties(groundspeed-dds PROPERTIES PREFIX "" SUFFIX ".node")
    target_include_directories(groundspeed-dds PRIVATE native)
    target_include_directories(groundspeed-dds SYSTEM PRIVATE ${CMAKE_JS_INC} ${CYCLONE_HEADERS})
    target_compile_definitions(groundspeed-dds PRIVATE ${napi_definitions})
    target_compile_options(groundspeed-dds PRIVATE -Wall -Wextra)
    target_link_libraries(groundspeed-dds PRIVATE ${CYCLONE_LIBRARY} ${CMAKE_JS_LIB})
  endif()
endif()

if(GROUNDSPEED_TESTS)
  file(GLOB test_sources CONFIGURE_DEPENDS test/native/*.cpp)
  add_executable(core_tests ${test_sources})
  target_compile_options(core_tests PRIVATE -O1)
  target_link_libraries(core_tests PRIVATE core)

  find_library(FAST_DDS_LIBRARY fastrtps)
  if(FAST_DDS_LIBRARY)
    add_executable(fast_dds_peer test/ros/fast_dds_peer.cpp)
    target_compile_options(fast_dds_peer PRIVATE -O1)
    target_link_libraries(fast_dds_peer PRIVATE ${FAST_DDS_LIBRARY} fastcdr Threads::Threads)
  endif()
endif()
