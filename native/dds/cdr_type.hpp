#pragma once

// A Cyclone DDS type whose samples are their serialised bytes, so that one type serves for every ROS message.

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>

#include <cstdint>
#include <span>
#include <string>

namespace groundspeed {

// A topic takes it over.
ddsi_sertype* NewCdrType(const std::string& name);

// The bytes start with their encapsulation header.
ddsi_serdata* NewCdrSample(const ddsi_sertype* type, std::span<const std::uint8_t> bytes);
std::span<const std::uint8_t> BytesOfSample(const ddsi_serdata* sample);

}  // namespace groundspeed
