using System.Text;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Custom;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

public class CustomStimulatorTests : CliTest
{
    internal const string Acme = """
        stimulator:
          device: custom
          identity: Acme 7
          port: no-such-port
          serial: {baud: 9600, line_end: crlf}
          capabilities: {channels: 4, current_step: 0.5 uA, max_current: 500 uA, compliance: 10 V,
            tick: 10 us, gap: 0 us, first_phase: cathodic, max_pulses: 999}
          commands:
            connect: {send: "ID?", expect: "ACME*"}
            set:
              - {send: "AMP {channel} {amplitude:mA}", expect: "AMP={amplitude:mA}"}
              - {send: "{{pw:{phase:ticks},t:{period:ms},n:{pulses}}}", expect: OK}
            start: {send: GO, expect: OK}
            stop: {send: STOP, expect: STOPPED}
            errors: "ERR*"
        array: {type: argus-i}
        """;

    private readonly VirtualClock clock = new();
    private readonly List<string> heard = [];
    private Func<string, string?> answer = _ => null;

    [Fact]
    public void A_train_is_sent_in_the_devices_own_units_and_always_followed_by_a_stop()
    {
        using var rig = OpenAcme();
        var delivery = rig.Play(Make.Train(37.5, 450, 80, 12, "C1"));
        Assert.Equal((DeliveryOutcome.Unconfirmed, null), (delivery.Outcome, delivery.Trip));
        Assert.Equal(["ID?", "STOP", "AMP 3 0.0375", "{pw:45,t:12.5,n:12}", "GO", "STOP"], heard);
    }

    [Theory]
    [InlineData("AMP=0.5", "where 'AMP=0.05' is expected")]
    [InlineData("AMP=0.051", "where 'AMP=0.05' is expected")]
    [InlineData("ERR 3", "reports 'ERR 3'")]
    [InlineData("", "with nothing")]
    public void A_setting_that_is_not_confirmed_fires_nothing(string reply, string message)
    {
        using var rig = OpenAcme();
        answer = line => line.StartsWith("AMP", StringComparison.Ordinal) ? reply : null;
        var delivery = rig.Play(Make.Train());
        Assert.Equal(DeliveryOutcome.NotFired, delivery.Outcome);
        Assert.Contains(message, delivery.Trip!.Message);
        Assert.Equal(["AMP 1 0.05", "STOP"], heard[2..]);
    }

    [Fact]
    public void A_start_that_goes_unanswered_is_never_sent_again_and_a_stop_is()
    {
        using var rig = OpenAcme();
        answer = line => line == "GO" || heard is [.., "GO", "STOP"] ? "" : null;
        Assert.Equal(DeliveryOutcome.Unknown, rig.Play(Make.Train()).Outcome);
        Assert.Equal(["GO", "STOP", "STOP"], heard[4..]);
    }

    [Fact]
    public void A_stop_in_mid_train_says_what_charge_may_be_left_or_that_it_did_not_get_through()
    {
        using var rig = OpenAcme();
        var delivery = rig.PlayAndAt(Make.Train(pulses: 500), 1, stop => stop.Cancel());
        Assert.Equal((DeliveryOutcome.Partial, "STOP"), (delivery.Outcome, heard[^1]));
        Assert.Contains("22.5 nC", delivery.Note);

        answer = line => line == "STOP" ? "" : null;
        delivery = rig.PlayAndAt(Make.Train(pulses: 500), 1, stop => stop.Cancel());
        Assert.Contains("Disconnect the electrode", delivery.Note);
        Assert.NotNull(delivery.Trip);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(25)]
    public void The_example_makes_a_stimjim_play_what_was_approved(long pulses)
    {
        var emitted = new List<EmittedPulse>();
        var stimjim = new StimjimEmulator(clock, [.. Make.Array.Electrodes.Select(e => e.Load)]) { OnPulse = emitted.Add };
        using var rig = Open(File.ReadAllText(Example("benches/custom.yaml")), stimjim);
        var delivery = rig.Play(Make.Train(60, 450, 50, pulses, gapUs: 100));
        Assert.Equal(
            (DeliveryOutcome.Completed, pulses, pulses, null),
            (delivery.Outcome, delivery.Pulses, (long)emitted.Count, stimjim.Abuse)
        );
        Assert.Equal(
            [(-60, 450), (0, 100), (60, 450)],
            emitted[^1].Segments.Select(s => (Math.Round(s.CurrentUa), s.DurationUs))
        );
        Assert.Equal(20_000 * (pulses - 1), emitted[^1].TimeUs - emitted[0].TimeUs, 1e-6);
    }

    [Fact]
    public void A_count_that_differs_is_a_fault()
    {
        using var rig = Open(Acme.Replace("    errors:", "    done: 'DONE {pulses}'\n    errors:"), new Device(this));
        answer = line => line == "GO" ? "OK\nDONE 250" : null;
        Assert.Contains("with 'DONE 25'; it last said 'DONE 250'", rig.Play(Make.Train()).Trip!.Message);
    }

    [Fact]
    public void A_train_that_ends_far_too_soon_is_a_fault_and_no_completed_delivery()
    {
        using var rig = Open(Acme.Replace("    errors:", "    done: 'DONE {pulses}'\n    errors:"), new Device(this));
        answer = line => line == "GO" ? "OK\nDONE 25" : null;
        var delivery = rig.Play(Make.Train());
        Assert.Equal((DeliveryOutcome.Unknown, 1, "STOP"), (delivery.Outcome, heard.Count(line => line == "GO"), heard[^1]));
        Assert.Contains("check the units", delivery.Trip!.Message);
    }

    [Theory]
    [InlineData("AMP", "", "", true)]
    [InlineData("GO", "", "STOPPED", true)]
    [InlineData("GO", "", "", true)]
    [InlineData("AMP", "AMP=0.5", "", false)]
    [InlineData("AMP", "ERR 3", "STOPPED", false)]
    [InlineData("GO", "ERR 3", "", false)]
    [InlineData("GO", "REFUSED", "STOPPED", false)]
    [InlineData("GO", "OK\nDONE 25", "STOPPED", false)]
    [InlineData("GO", "", "ERR 3\nSTOPPED", false)]
    [InlineData("GO", "", "BUSY", false)]
    public void Only_silence_is_a_lost_link(string command, string reply, string firstReplyToStop, bool onlyLinkLost)
    {
        using var rig = Open(Acme.Replace("    errors:", "    done: 'DONE {pulses}'\n    errors:"), new Device(this));
        int stops = 0;
        answer = line =>
            line == "STOP" ? (stops++ == 0 ? firstReplyToStop : "")
            : line.StartsWith(command, StringComparison.Ordinal) ? reply
            : null;
        var delivery = rig.Play(Make.Train());
        Assert.Equal(("device", onlyLinkLost), (delivery.Trip?.Cause, delivery.OnlyLinkLost));
    }

    [Theory]
    [InlineData("OK", true)]
    [InlineData("OK\nERR 3", false)]
    [InlineData("REFUSED", false)]
    public void Pulling_the_cable_does_not_hide_what_the_device_said_before(string reply, bool onlyLinkLost)
    {
        var cable = new Cable(new Device(this), clock);
        using var rig = Open(Acme, cable);
        answer = line => line == "GO" ? reply : null;
        cable.ToHost = bytes => bytes.Length == 0 && heard.Contains("GO") ? throw new IOException("unplugged") : bytes;
        Assert.Equal(onlyLinkLost, rig.Play(Make.Train()).OnlyLinkLost);
    }

    [Fact]
    public void An_error_at_the_stop_or_between_two_trains_trips()
    {
        using var rig = OpenAcme();
        answer = line => line == "STOP" ? "ERR 3\nSTOPPED" : null;
        Assert.Contains("reports 'ERR 3'", rig.Play(Make.Train()).Trip?.Message);

        rig.ClearFault();
        answer = line => line == "STOP" ? "STOPPED\nERR 4" : null;
        Assert.Null(rig.Play(Make.Train()).Trip);
        var next = rig.Play(Make.Train());
        Assert.Equal((DeliveryOutcome.NotFired, "the stimulator reports 'ERR 4'"), (next.Outcome, next.Trip?.Message));
    }

    [Theory]
    [InlineData("gap: 100 us", "no command for the gap")]
    [InlineData("first: anodic", "always cathodic first")]
    [InlineData("second_phase: 900 us", "second phase that differs")]
    [InlineData("delay: 1 ms", "no delay")]
    public void What_the_commands_cannot_express_is_refused(string key, string cause)
    {
        var result = Check($"steps: [{{stimulus: {{electrode: A1, amplitude: 50 uA, phase: 450 us, {key}}}}}]", Acme);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Theory]
    [InlineData("stop: {send: STOP, expect: STOPPED}", "", "'stop' is missing")]
    [InlineData("send: STOP,", "send: 'STOP {channel}',", "no train")]
    [InlineData("send: STOP,", "send: GO,", "start a train unasked")]
    [InlineData(",n:{pulses}", "", "must end a train by itself")]
    [InlineData("AMP {channel}", "AMP", "there are 4 channels")]
    [InlineData("{period:ms}", "{period}", "needs the unit")]
    [InlineData("{period:ms}", "{period:mA}", "wrong unit")]
    [InlineData("{period:ms}", "{peroid:ms}", "did you mean 'period'")]
    [InlineData("gap: 0 us, ", "", "say what the device does")]
    [InlineData("first_phase: cathodic, ", "", "say what the device does")]
    [InlineData("send: GO,", "send: \"GO\\nGO\",", "no line end of its own")]
    public void A_description_that_leaves_something_to_a_guess_is_refused(string text, string with, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => BenchReader.Read(new TextFile("bench", Acme.Replace(text, with)))).Message
        );

    private Rig OpenAcme() => Open(Acme, new Device(this));

    private Rig Open(string bench, ISerialDevice device) => Open(bench, new VirtualPort(device, clock));

    private Rig Open(string bench, Stream port)
    {
        var keys = (Mapping)((Mapping)YamlLoader.Load(new TextFile("bench", bench))).Required("stimulator");
        return new Rig(CustomStimulator.Connect(port, CustomStimulatorReader.Read(keys), clock), Make.Array, clock);
    }

    /// <summary>Confirms an amplitude with more decimals than it was sent with.</summary>
    private sealed class Device(CustomStimulatorTests test) : ISerialDevice
    {
        public byte[] Receive(ReadOnlySpan<byte> bytes)
        {
            if (bytes.IsEmpty)
            {
                return [];
            }

            Assert.True(bytes.EndsWith("\r\n"u8));
            string line = Encoding.ASCII.GetString(bytes).TrimEnd();
            test.heard.Add(line);
            string reply = test.answer(line)
                ?? line.Split(' ') switch
                {
                    ["ID?"] => "ACME 7 v2",
                    ["AMP", _, var milliamperes] => $"busy\rAMP={milliamperes}00",
                    ["STOP"] => "STOPPED",
                    _ => "OK",
                };
            return Encoding.ASCII.GetBytes(reply + "\r\n");
        }
    }
}
