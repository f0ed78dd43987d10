// A peer on the other DDS, Fast DDS, that passes serialised messages between its pipes and a domain on
// loopback.
//
// In:  "pub TOPIC TYPE RELIABLE LATCHED USERDATA", "sub" likewise, or "write TOPIC LENGTH" and that many
// bytes. Out: "matched TOPIC 0", "participant USERDATA 0", or "sample TOPIC LENGTH" and that many bytes.
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <map>
#include <mutex>

namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

void Say(const std::string& what, const std::string& about, const std::string& bytes = "") {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::cout << what << ' ' << about << ' ' << bytes.size() << '\n' << bytes << std::flush;
}

class BytesType : public fast::TopicDataType {
 public:
  explicit BytesType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 4096;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    const auto& bytes = *static_cast<std::string*>(data);
    std::memcpy(payload->data, bytes.data(), bytes.size());
    payload->length = bytes.size();
    return true;
  }

  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    static_cast<std::string*>(data)->assign(reinterpret_cast<const char*>(payload->data), payload->length);
    return true;
  }

  std::function<std::uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<std::uint32_t>(static_cast<std::string*>(data)->size()); };
  }

  void* createData() override { return new std::string; }
  void deleteData(void* data) override { delete static_cast<std::string*>(data); }
  bool getKey(void* /*data*/, rtps::InstanceHandle_t* /*handle*/, bool /*md5*/) override { return false; }
};

class Reporter : public fast::DomainParticipantListener {
  void on_participant_discovery(fast::DomainParticipant* /*own*/,
                                rtps::ParticipantDiscoveryInfo&& found) override {
    const auto& data = found.info.m_userData.data_vec();
    if (!data.empty()) Say("participant", {data.begin(), data.end()});
  }

  void on_publication_matched(fast::DataWriter* writer,
                              const fast::PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) Say("matched", writer->get_topic()->get_name());
  }

  void on_subscription_matched(fast::DataReader* reader,
                               const fast::SubscriptionMatchedStatus& status) override {
    if (status.current_count_change > 0) Say("matched", reader->get_topicdescription()->get_name());
  }

  void on_data_available(fast::DataReader* reader) override {
    std::string bytes;
    fast::SampleInfo info;
    while (reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK) {
      if (info.valid_data) Say("sample", reader->get_topicdescription()->get_name(), bytes);
    }
  }
};

// Naming a unicast locator switches multicast off.
fast::DomainParticipantQos LoopbackQos() {
  rtps::Locator_t loopback;
  rtps::IPLocator::setIPv4(loopback, "127.0.0.1");
  auto transport = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  transport->interfaceWhiteList = {"127.0.0.1"};
  transport->receiveBufferSize = transport->sendBufferSize = 8 << 20;
  fast::DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(transport);
  qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(loopback);
  qos.wire_protocol().builtin.initialPeersList.push_back(loopback);
  return qos;
}

template <typename Qos>
Qos ReadQos() {
  bool is_reliable = false;
  bool is_latched = false;
  std::string user_data;
  std::cin >> is_reliable >> is_latched >> user_data;
  Qos qos;
  qos.reliability().kind = is_reliable ? fast::RELIABLE_RELIABILITY_QOS : fast::BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind = is_latched ? fast::TRANSIENT_LOCAL_DURABILITY_QOS : fast::VOLATILE_DURABILITY_QOS;
  qos.history().depth = 10;
  qos.user_data().data_vec({user_data.begin(), user_data.end()});
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

int main(int /*count*/, char** arguments) {
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  Reporter reporter;
  fast::StatusMask events = fast::StatusMask::all();
  events >> fast::StatusMask::data_on_readers();
  fast::DomainParticipant* participant = fast::DomainParticipantFactory::get_instance()->create_participant(
      std::atoi(arguments[1]), LoopbackQos(), &reporter, events);
  fast::Publisher* publisher = participant->create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  fast::Subscriber* subscriber = participant->create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);
  std::map<std::string, fast::Topic*> topics;
  std::map<std::string, fast::DataWriter*> writers;

  for (std::string command, name, last; std::cin >> command >> name >> last;) {
    if (command == "write") {
      std::string bytes(std::strtoul(last.c_str(), nullptr, 10), 0);
      std::cin.ignore().read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
      writers[name]->write(&bytes);
      continue;
    }
    if (participant->find_type(last).empty())
      fast::TypeSupport(new BytesType(last)).register_type(participant);
    if (topics[name] == nullptr)
      topics[name] = participant->create_topic(name, last, fast::TOPIC_QOS_DEFAULT);
    if (command == "sub") {
      subscriber->create_datareader(topics[name], ReadQos<fast::DataReaderQos>());
    } else {
      auto qos = ReadQos<fast::DataWriterQos>();
      qos.reliable_writer_qos().times.heartbeatPeriod = {0, 50'000'000};
      writers[name] = publisher->create_datawriter(topics[name], qos);
    }
  }
  std::_Exit(0);
}
