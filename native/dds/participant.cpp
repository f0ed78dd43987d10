#include "dds/participant.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <cstring>
#include <filesystem>
#include <set>
#include <stdexcept>

namespace groundspeed {
namespace {

using Qos = std::unique_ptr<dds_qos_t, decltype(&dds_delete_qos)>;

dds_entity_t Checked(dds_entity_t result, const std::string& what) {
  if (result < 0) throw std::runtime_error("cannot create " + what + ": " + dds_strretcode(result));
  return result;
}

std::set<int> OpenUdpSockets() {
  std::set<int> sockets;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int descriptor = std::stoi(entry.path().filename());
    int protocol = 0;
    socklen_t size = sizeof protocol;
    if (getsockopt(descriptor, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 && protocol == IPPROTO_UDP)
      sockets.insert(descriptor);
  }
  return sockets;
}

// Whichever interface it is told to use, Cyclone listens on all. So the sockets that it opened are tied down.
void BindNewSocketsToLoopback(const std::set<int>& earlier) {
  for (const int socket : OpenUdpSockets()) {
    if (!earlier.contains(socket) && setsockopt(socket, SOL_SOCKET, SO_BINDTODEVICE, "lo", 3) != 0)
      throw std::runtime_error("cannot keep DDS on loopback, which needs Linux 5.7. Set ros.interface");
  }
}

Qos QosFor(const EndpointOptions& options) {
  Qos qos(dds_create_qos(), dds_delete_qos);
  dds_qset_history(qos.get(), DDS_HISTORY_KEEP_LAST, options.depth);
  dds_qset_reliability(qos.get(),
                       options.is_reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, 0);
  dds_qset_ignorelocal(qos.get(), DDS_IGNORELOCAL_PARTICIPANT);
  dds_qset_writer_data_lifecycle(qos.get(), false);
  if (options.is_latched) {
    dds_qset_durability(qos.get(), DDS_DURABILITY_TRANSIENT_LOCAL);
    dds_qset_durability_service(qos.get(), 0, DDS_HISTORY_KEEP_LAST, options.depth, DDS_LENGTH_UNLIMITED,
                                DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED);
  }
  return qos;
}

Publication PublicationOf(const dds_builtintopic_endpoint_t& endpoint, const dds_sample_info_t& info) {
  Publication publication;
  publication.guid = endpoint.key;
  publication.is_alive = info.valid_data && info.instance_state == DDS_IST_ALIVE;
  if (!publication.is_alive) return publication;
  publication.topic = endpoint.topic_name;
  publication.type = endpoint.type_name;
  dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
  dds_qget_reliability(endpoint.qos, &reliability, nullptr);
  publication.is_reliable = reliability == DDS_RELIABILITY_RELIABLE;
  void* data = nullptr;
  std::size_t size = 0;
  if (dds_qget_userdata(endpoint.qos, &data, &size) && data != nullptr)
    publication.user_data.assign(static_cast<const char*>(data), size);
  dds_free(data);
  return publication;
}

}  // namespace

Participant::Participant(unsigned domain_id, const std::string& config, bool is_loopback_only,
                         std::function<void()> on_news)
    : on_news_(std::move(on_news)) {
  const std::set<int> earlier_sockets = OpenUdpSockets();
  domain_ = Checked(dds_create_domain(domain_id, config.c_str()), "the DDS domain");
  try {
    Join(domain_id);
    if (is_loopback_only) BindNewSocketsToLoopback(earlier_sockets);
  } catch (...) {
    dds_delete(domain_);
    throw;
  }
}

Participant::~Participant() { dds_delete(domain_); }

void Participant::Join(unsigned domain_id) {
  const std::unique_ptr<dds_listener_t, decltype(&dds_delete_listener)> listener(
      dds_create_listener(&on_news_), dds_delete_listener);
  dds_lset_data_available(listener.get(),
                          [](dds_entity_t, void* news) { (*static_cast<std::function<void()>*>(news))(); });
  dds_lset_publication_matched(listener.get(),
                               [](dds_entity_t, dds_publication_matched_status_t, void* news) {
                                 (*static_cast<std::function<void()>*>(news))();
                               });
  // ROS lists only the participants that name an enclave.
  constexpr std::string_view kUserData = "enclave=/;";
  const Qos qos(dds_create_qos(), dds_delete_qos);
  dds_qset_userdata(qos.get(), kUserData.data(), kUserData.size());
  participant_ = Checked(dds_create_participant(domain_id, qos.get(), listener.get()), "a DDS participant");
  publications_ =
      Checked(dds_create_reader(participant_, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, listener.get()),
              "the reader of publications");
}

dds_entity_t Participant::AddEndpoint(const EndpointOptions& options) {
  ddsi_sertype* type = NewCdrType(options.type);
  const dds_entity_t topic =
      dds_create_topic_sertype(participant_, options.topic.c_str(), &type, nullptr, nullptr, nullptr);
  if (topic < 0) ddsi_sertype_free(type);
  Checked(topic, "the topic " + options.topic);
  const auto create = options.is_writer ? dds_create_writer : dds_create_reader;
  const dds_entity_t endpoint = create(participant_, topic, QosFor(options).get(), nullptr);
  if (endpoint < 0) dds_delete(topic);
  topics_[Checked(endpoint, "an endpoint of " + options.topic)] = {topic, type};
  return endpoint;
}

void Participant::RemoveEndpoint(dds_entity_t endpoint) {
  dds_delete(endpoint);
  dds_delete(topics_.at(endpoint).entity);
  topics_.erase(endpoint);
}

bool Participant::Write(dds_entity_t writer, std::span<const std::uint8_t> bytes) {
  return dds_writecdr(writer, NewCdrSample(topics_.at(writer).type, bytes)) == DDS_RETCODE_OK;
}

std::vector<Publication> Participant::TakePublications() const {
  const dds_guid_t own = GuidOf(participant_);
  std::vector<Publication> publications;
  dds_sample_info_t info;
  for (void* loan = nullptr; dds_take(publications_, &loan, &info, 1, 1) == 1; loan = nullptr) {
    const auto& endpoint = *static_cast<const dds_builtintopic_endpoint_t*>(loan);
    constexpr std::size_t kPrefixBytes = 12;
    if (std::memcmp(endpoint.key.v, own.v, kPrefixBytes) != 0)
      publications.push_back(PublicationOf(endpoint, info));
    dds_return_loan(publications_, &loan, 1);
  }
  return publications;
}

CdrSamplePointer Participant::Take(dds_entity_t reader) {
  dds_sample_info_t info;
  for (ddsi_serdata* taken = nullptr; dds_takecdr(reader, &taken, 1, &info, DDS_ANY_STATE) == 1;) {
    CdrSamplePointer sample(taken, ddsi_serdata_unref);
    if (info.valid_data) return sample;
  }
  return {nullptr, ddsi_serdata_unref};
}

int Participant::ReaderCount(dds_entity_t writer) {
  return std::max(dds_get_matched_subscriptions(writer, nullptr, 0), 0);
}

dds_guid_t Participant::GuidOf(dds_entity_t entity) {
  dds_guid_t guid{};
  dds_get_guid(entity, &guid);
  return guid;
}

}  // namespace groundspeed
