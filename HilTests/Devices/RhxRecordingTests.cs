using System.Text;
using System.Text.Json.Nodes;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Intan;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>The emulator and the decoders against what RHX 3.4.0 itself sent. The recordings are read in place.</summary>
[Trait("Needs", "RhxFiles")]
public class RhxRecordingTests
{
    [Fact]
    public void The_emulator_gives_each_recorded_reply()
    {
        var bench = new IntanBench(IntanBench.Usual with { StepUa = 0.5 });
        var rhx = bench.Rhx;
        rhx.Settings["Synthetic"] = "True";
        foreach (var exchange in File.ReadLines(PathOf("commands.jsonl")).Select(line => JsonNode.Parse(line)))
        {
            foreach (
                var port in new[] { rhx.CommandPort, rhx.WaveformPort, rhx.SpikePort }.Where(port => port.Status == "Pending")
            )
            {
                port.Status = "Connected";
            }

            rhx.Receive(exchange.Text("send"));
            bench.Wait(0.05);
            string reply = Encoding.ASCII.GetString([.. rhx.CommandPort.Unsent]);
            rhx.CommandPort.Unsent.Clear();

            // The one timestamp of a run depends on when it was asked for.
            Assert.Equal(exchange.Text("reply").Replace("58239", "1500", StringComparison.Ordinal), reply);
        }
    }

    [Fact]
    public void A_recorded_waveform_gives_its_pulses_their_voltage_and_the_compliance_bit_in_pieces_of_any_size()
    {
        var (unread, samples) = (new List<byte>(), new List<RhxSample>());
        foreach (byte[] piece in File.ReadAllBytes(PathOf("playback-waveform.bin")).Chunk(777))
        {
            unread.AddRange(piece);
            RhxStreams.TakeSamples(unread, channels: 1, samples.Count, (_, _, sample) => samples.Add(sample));
        }

        Assert.Equal(
            [3000, 6000, 9000, 12_000],
            Enumerable.Range(1, samples.Count - 1).Where(i => samples[i].Steps != 0 && samples[i - 1].Steps == 0)
        );
        Assert.Equal([6003, 6004, 6005], Enumerable.Range(0, samples.Count).Where(i => samples[i].IsAtCompliance));
        Assert.Equal(-1, samples[3000].VoltageCode * RhxSample.VoltageStepV, 0.01);
    }

    [Fact]
    public void A_stream_with_other_outputs_than_were_asked_for_is_refused() =>
        Assert.Throws<DeviceException>(() =>
            RhxStreams.TakeSamples([.. File.ReadAllBytes(PathOf("waveform.bin"))], channels: 1, 0, (_, _, _) => { })
        );

    [Fact]
    public void Recorded_spikes_come_without_the_artefacts_and_without_other_channels()
    {
        byte[] bytes = File.ReadAllBytes(PathOf("playback-spikes.bin"));
        Assert.Equal([3302, 6302, 12_092], RhxStreams.TakeSpikes([.. bytes], "A-010"));
        Assert.Empty(RhxStreams.TakeSpikes([.. bytes], "A-011"));
    }

    private static string PathOf(string name)
    {
        string? folder = Environment.GetEnvironmentVariable("RETINAHIL_RHX_FILES");
        Assert.SkipWhen(folder is null, "RETINAHIL_RHX_FILES does not name the folder of RHX's recordings");
        return Path.Combine(folder!, name);
    }
}
