#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "dds/cdr_type.hpp"

namespace groundspeed {

struct EndpointOptions {
  std::string topic;
  std::string type;
  bool is_writer = false;
  bool is_reliable = true;
  bool is_latched = false;  // Transient-local: a reader that comes late gets the last samples.
  int depth = 1;
};

// A writer of another participant, which has come or gone.
struct Publication {
  dds_guid_t guid{};
  bool is_alive = false;
  std::string topic;
  std::string type;
  bool is_reliable = false;
  std::string user_data;
};

using CdrSamplePointer = std::unique_ptr<ddsi_serdata, decltype(&ddsi_serdata_unref)>;

// A DDS participant that passes serialised samples. No call waits for a peer.
class Participant {
 public:
  // `on_news` runs on Cyclone's threads, when there is something to take or a writer has met a reader.
  Participant(unsigned domain_id, const std::string& config, bool is_loopback_only,
              std::function<void()> on_news);
  ~Participant();
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;

  dds_entity_t Handle() const { return participant_; }
  dds_entity_t AddEndpoint(const EndpointOptions& options);
  void RemoveEndpoint(dds_entity_t endpoint);

  // Returns false if the sample could not be queued.
  bool Write(dds_entity_t writer, std::span<const std::uint8_t> bytes);
  std::vector<Publication> TakePublications() const;

  // Null if nothing waits.
  static CdrSamplePointer Take(dds_entity_t reader);
  static int ReaderCount(dds_entity_t writer);
  static dds_guid_t GuidOf(dds_entity_t entity);

 private:
  struct Topic {
    dds_entity_t entity;
    const ddsi_sertype* type;
  };

  void Join(unsigned domain_id);

  std::function<void()> on_news_;
  dds_entity_t domain_ = 0;
  dds_entity_t participant_ = 0;
  dds_entity_t publications_ = 0;
  std::map<dds_entity_t, Topic> topics_;  // By endpoint.
};

}  // namespace groundspeed
