using System.Text;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Devices.RealTime;

namespace RetinaHil.HilTests.Devices;

[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class ReportedFaultTests : CliTest
{
    [Theory]
    [InlineData("ERR 3")]
    [InlineData("OK\nDONE 500")]
    public void A_described_stimulator_that_answers_its_start_with_a_fault_is_not_started_by_the_next_run(string reply)
    {
        var device = new Acme(reply);
        using var served = new Served(_ => device);
        string bench = CustomStimulatorTests.Acme.Replace("    errors:", "    done: 'DONE {pulses}'\n    errors:");
        string protocol = Write(
            "train.yaml",
            "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us, frequency: 50 Hz, pulses: 500}}]"
        );
        string[] flags = ["--bench", Write("bench.yaml", bench), "--port", served.Port, "--out", Out];
        Assert.Equal(4, Cli(["run", protocol, .. flags]).ExitCode);
        Assert.Contains("clear-fault", Cli(["run", protocol, .. flags]).Error);
        Assert.Equal(1, device.Starts);
        Assert.Equal(0, Cli(["clear-fault", .. flags]).ExitCode);
    }

    private sealed class Acme(string replyToStart) : ISerialDevice
    {
        public int Starts { get; private set; }

        public byte[] Receive(ReadOnlySpan<byte> bytes)
        {
            string line = Encoding.ASCII.GetString(bytes).TrimEnd();
            Starts += line == "GO" ? 1 : 0;
            string reply = line.Split(' ') switch
            {
                ["ID?"] => "ACME 7",
                ["AMP", _, var milliamperes] => $"AMP={milliamperes}",
                ["GO"] => replyToStart,
                ["STOP"] => "STOPPED",
                _ => "OK",
            };
            return bytes.IsEmpty ? [] : Encoding.ASCII.GetBytes(reply + "\n");
        }
    }
}
