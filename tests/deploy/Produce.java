import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends each line "CODEC commit|abort VALUE" as a transaction. Takes a broker and a topic. */
public class Produce {
  public static void main(String[] arguments) throws Exception {
    var producers = new HashMap<String, KafkaProducer<String, String>>();
    var lines = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = lines.readLine()) != null; ) {
      String[] words = line.split(" ", 3);
      var producer = producers.computeIfAbsent(words[0], codec -> connect(arguments[0], codec));
      producer.beginTransaction();
      producer.send(new ProducerRecord<>(arguments[1], "LTFJ", words[2])).get();
      if (words[1].equals("commit")) {
        producer.commitTransaction();
      } else {
        producer.abortTransaction();
      }
    }
    producers.values().forEach(KafkaProducer::close);
  }

  static KafkaProducer<String, String> connect(String broker, String codec) {
    Map<String, Object> settings =
        Map.of("bootstrap.servers", broker, "compression.type", codec, "transactional.id", codec);
    var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    producer.initTransactions();
    return producer;
  }
}
