import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

/** Kafka's own clients, taking one JSON command a line and answering with one line. Bytes travel as Latin-1 text. */
public class KafkaPeer {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Map<String, KafkaProducer<byte[], byte[]>> producers = new HashMap<>();
  static String brokers;
  static Admin admin;

  public static void main(String[] args) throws Exception {
    brokers = args[0];
    admin = Admin.create(Map.of("bootstrap.servers", brokers));
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    var out = new PrintStream(System.out, true, UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      try {
        out.println(JSON.writeValueAsString(Collections.singletonMap("result", run(JSON.readTree(line)))));
      } catch (Exception error) {
        out.println(JSON.writeValueAsString(Map.of("error", error.toString())));
      }
    }
    System.exit(0);
  }

  static Object run(JsonNode command) throws Exception {
    String topic = command.path("topic").asText();
    int count = command.path("count").asInt();
    Map<String, String> config = new HashMap<>();
    command.path("config").properties().forEach(entry -> config.put(entry.getKey(), entry.getValue().asText()));
    switch (command.get("op").asText()) {
      case "create" -> {
        short replicas = (short) command.path("replicas").asInt(1);
        admin.createTopics(List.of(new NewTopic(topic, count, replicas).configs(config))).all().get();
      }
      case "drop" -> admin.deleteTopics(List.of(topic)).all().get();
      case "grow" -> admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(count))).all().get();
      case "trim" -> admin.deleteRecords(Map.of(new TopicPartition(topic, 0), RecordsToDelete.beforeOffset(count))).all().get();
      case "begin" -> producer(config).beginTransaction();
      case "commit" -> producer(config).commitTransaction();
      case "abort" -> producer(config).abortTransaction();
      case "send" -> send(producer(config), topic, command.get("records"));
      case "read" -> { return read(topic); }
      default -> throw new IllegalArgumentException(command.toString());
    }
    return null;
  }

  static KafkaProducer<byte[], byte[]> producer(Map<String, String> config) {
    return producers.computeIfAbsent(config.toString(), key -> {
      var all = new HashMap<String, Object>(Map.of("bootstrap.servers", brokers, "metadata.max.age.ms", 500));
      all.putAll(config);
      var producer = new KafkaProducer<>(all, new ByteArraySerializer(), new ByteArraySerializer());
      if (config.containsKey("transactional.id")) producer.initTransactions();
      return producer;
    });
  }

  static void send(KafkaProducer<byte[], byte[]> producer, String topic, JsonNode records) throws Exception {
    var sent = new ArrayList<Future<RecordMetadata>>();
    for (JsonNode each : records) {
      Integer partition = each.has("partition") ? each.get("partition").asInt() : null;
      Long time = each.has("timestamp") ? each.get("timestamp").asLong() : null;
      var record = new ProducerRecord<>(topic, partition, time, bytes(each.path("key")), bytes(each.path("value")));
      for (JsonNode header : each.path("headers")) record.headers().add(header.get(0).asText(), bytes(header.get(1)));
      sent.add(producer.send(record));
    }
    producer.flush();
    for (var future : sent) future.get();
  }

  static List<Object> read(String topic) {
    Map<String, Object> config = Map.of("bootstrap.servers", brokers, "isolation.level", "read_committed", "fetch.max.wait.ms", 20);
    try (var consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      var partitions = consumer.partitionsFor(topic).stream().map(p -> new TopicPartition(topic, p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      var rows = new ArrayList<Object>();
      while (partitions.stream().anyMatch(p -> consumer.position(p) < ends.get(p))) {
        for (var record : consumer.poll(Duration.ofMillis(50))) {
          var headers = new ArrayList<Object>();
          record.headers().forEach(header -> headers.add(Arrays.asList(header.key(), text(header.value()))));
          var row = new HashMap<String, Object>(Map.of("partition", record.partition(), "offset", record.offset()));
          row.putAll(Map.of("timestamp", record.timestamp(), "headers", headers));
          row.put("key", text(record.key()));
          row.put("value", text(record.value()));
          rows.add(row);
        }
      }
      return rows;
    }
  }

  static byte[] bytes(JsonNode text) {
    return text.isTextual() ? text.asText().getBytes(ISO_8859_1) : null;
  }

  static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, ISO_8859_1);
  }
}
