using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.Stimjim;

/// <param name="CurrentsUa">By channel, then by stage.</param>
internal sealed record StimjimSummary(long Pulses, long[][] CurrentsUa);

/// <summary>What the RP2354B's firmware says of a train that was stopped.</summary>
/// <param name="Begun">The pulses that had begun.</param>
/// <param name="CutStage">The stage in which the last of them was cut, from 0; null if it was whole.</param>
internal sealed record StimjimStop(long Begun, long? CutStage);

/// <summary>The Stimjim's text protocol. It has no checksum and no error reply, so whatever matters is read back.</summary>
internal sealed partial class StimjimLink(Stream stream, BenchClock clock) : IDisposable
{
    /// <summary>
    /// No one lost or changed character turns a stop ("T-1") or a start of the marker into a start of this slot. Every
    /// other slot is kept empty, so a stray or damaged start plays nothing.
    /// </summary>
    public const int OwnSlot = 42;

    /// <summary>
    /// Showing a slot changes nothing, so showing this one serves to identify the device and to end an exchange.
    /// </summary>
    private const int MarkerSlot = 99;

    /// <summary>No half line that the spoiler completes can show this one.</summary>
    private const int ProbeSlot = 98;

    /// <summary>
    /// Ends whatever half a line the device holds. A bare line end would complete "T42" and start a train; this makes it
    /// an invalid index. Alone it is no command.
    /// </summary>
    private const string Spoiler = "999";

    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(700);

    private readonly ByteLink bytes = new(stream, clock);

    /// <summary>True for the RP2354B's firmware, and false for the Teensy's.</summary>
    public bool IsRp2354B { get; private set; }

    private string Text => Encoding.Latin1.GetString(CollectionsMarshal.AsSpan(bytes.Unread));

    /// <summary>Makes sure that this is a Stimjim, and takes it from any state to outputs off.</summary>
    public void Initialize()
    {
        Identify();
        if (!IsEmpty(Exchange("R0,-1", "R1,-1", $"S{MarkerSlot}"), MarkerSlot))
        {
            EnsureEmpty(Exchange(StimjimTrain.Empty(MarkerSlot).ToCommand()), MarkerSlot);
        }

        // Setting a slot that is playing would edit it live, so the rest are emptied once both timers have stopped.
        Recover(TimeSpan.Zero);
        foreach (int[] slots in Enumerable.Range(0, MarkerSlot).Chunk(10))
        {
            EnsureEmpty(Exchange([.. slots.Select(slot => StimjimTrain.Empty(slot).ToCommand()), $"S{MarkerSlot}"]), slots);
        }
    }

    /// <summary>
    /// <see cref="MakeSafe"/> for a device that may have been reset or hold half a line, in one write that needs no answer
    /// to take effect. Stopping a timer that has never run reads through a null pointer, so both play the empty marker first.
    /// </summary>
    public void Recover(TimeSpan pulse)
    {
        Forget();
        MakeSafe(pulse, Spoiler, $"T{MarkerSlot}", $"U{MarkerSlot}");
    }

    /// <summary>
    /// Stops both timers, disarms both triggers, grounds both outputs and empties our slot. A stop alone would leave triggers and
    /// direct current as they are. A Teensy stops between two pulses, and an RP2354B at once.
    /// </summary>
    /// <param name="pulse">A Teensy reads nothing during a pulse.</param>
    /// <returns>All that the device said on the way.</returns>
    public string MakeSafe(TimeSpan pulse, params string[] first) =>
        Exchange(
            ReplyTimeout + pulse,
            [
                .. first,
                "R0,-1",
                "R1,-1",
                "T-1",
                "U-1",
                "M0,3",
                "M1,3",
                "A0,0",
                "A1,0",
                StimjimTrain.Empty(OwnSlot).ToCommand(),
                .. SetVerbose(false),
                $"S{MarkerSlot}",
            ],
            text =>
                text.Contains("Forcing T train", StringComparison.Ordinal)
                && text.Contains("Forcing U train", StringComparison.Ordinal)
        );

    /// <summary>Sets a slot and compares the echo: one damaged character can leave a pulse with a single phase.</summary>
    public void Define(StimjimTrain train) => Retries.Idempotent(clock, () =>
        {
            bytes.Discard();
            var echo = StimjimTrain.Find(Exchange([.. SetVerbose(true), train.ToCommand(), $"S{MarkerSlot}"]), train.Slot);
            return echo?.SameAs(AsShown(train)) == true
                ? echo
                : throw new DeviceException("the Stimjim's echo of the train differs from what was sent");
        });

    /// <summary>Sent once. With no answer, nobody can know whether it played.</summary>
    public void Start()
    {
        Send($"T{OwnSlot}");
        if (
            !bytes.Await(
                () => Text.Contains($"Started T train with parameters of PulseTrain {OwnSlot}\r", StringComparison.Ordinal),
                ReplyTimeout
            )
        )
        {
            throw DeviceException.Unanswered("the Stimjim did not confirm the start", silent: bytes.Unread.Count == 0);
        }
    }

    /// <summary>The summary of the train that was started, once all of it has come.</summary>
    public StimjimSummary? ReadSummary(int stages)
    {
        bytes.ReadBlock();
        return Text.Contains("Booting StimJim", StringComparison.Ordinal)
            ? throw new DeviceException("the Stimjim was reset while it played")
            : FindSummary(Text, stages);
    }

    /// <summary>A summary has no end mark, so its rows are counted.</summary>
    public static StimjimSummary? FindSummary(string text, int stages) =>
        Summary().Match(text) is { Success: true } match && match.Groups["a0"].Captures.Count == stages
            ? new StimjimSummary(
                StimjimTrain.Numbers(match, "pulses")[0],
                [StimjimTrain.Numbers(match, "a0"), StimjimTrain.Numbers(match, "a1")]
            )
            : null;

    /// <summary>Null if the text reports no stopped train. A Teensy never does.</summary>
    public static StimjimStop? FindStop(string text) =>
        Stopped().Match(text) is { Success: true } match
            ? new(StimjimTrain.Numbers(match, "pulse")[0], StimjimTrain.Numbers(match, "stage") is [var stage] ? stage : null)
            : null;

    public void Forget() => bytes.Unread.Clear();

    public void Dispose() => bytes.Dispose();

    private static bool IsEmpty(string echoes, int slot) => StimjimTrain.Find(echoes, slot) is { Stages: [] };

    private void EnsureEmpty(string echoes, params int[] slots)
    {
        if (!slots.All(slot => StimjimTrain.Find(echoes, slot)?.SameAs(AsShown(StimjimTrain.Empty(slot))) == true))
        {
            throw new DeviceException("the Stimjim did not empty its trains");
        }
    }

    /// <summary>An RP2354B keeps the count of pulses, and shows the duration as that many periods.</summary>
    private StimjimTrain AsShown(StimjimTrain train) =>
        IsRp2354B ? train with { DurationUs = (train.DurationUs + train.PeriodUs - 1) / train.PeriodUs * train.PeriodUs } : train;

    /// <summary>Only in its verbose mode does an RP2354B say where a stop fell. Other programs expect that mode off.</summary>
    private string[] SetVerbose(bool on) => IsRp2354B ? [on ? "W1" : "W0"] : [];

    /// <summary>No firmware has a command for its version, so they are told apart by how they show a slot.</summary>
    private void Identify()
    {
        bytes.Discard();

        // A Teensy ignores a line that starts with a blank. The RP2354B's firmware obeys it.
        string said = Exchange(Spoiler, $" S{ProbeSlot}", $"S{MarkerSlot}");
        IsRp2354B = StimjimTrain.Find(said, ProbeSlot) is not null;
        if (IsRp2354B && !Exchange("W1", $"S{MarkerSlot}").Contains("Verbose mode on", StringComparison.Ordinal))
        {
            throw Unsupported("an RP2354B firmware that lacks the verbose mode of v0.1.0");
        }

        if (said.Contains($"PulseTrain[{MarkerSlot}]\n", StringComparison.Ordinal))
        {
            throw Unsupported("firmware from before October 2020, which takes a stop for a start");
        }
    }

    private static DeviceException Unsupported(string firmware) =>
        new(
            $"this Stimjim runs {firmware}; only the Teensy's stimjimPulser, as of d3ee6ad, and the RP2354B's v0.1.0 are supported"
        )
        {
            NeedsOperator = true,
        };

    private string Exchange(params string[] lines) => Exchange(ReplyTimeout, lines, _ => true);

    private string Exchange(TimeSpan timeout, string[] lines, Func<string, bool> isComplete)
    {
        Send(lines);
        bool IsWhole(string received) => isComplete(received) && StimjimTrain.Find(received, MarkerSlot) is not null;
        bool answered = bytes.Await(() => IsWhole(Text), timeout);
        string text = Text;
        Forget();
        return answered ? text : throw DeviceException.Unanswered("no Stimjim answers", silent: text.Length == 0);
    }

    private void Send(params string[] lines) =>
        bytes.Write(Encoding.ASCII.GetBytes(string.Concat(lines.Select(line => line + "\n"))));

    [GeneratedRegex(
        @"Delivered (?<pulses>[0-9]{1,10}) pulses\.[^\n]*\n[^\n]*\n[^\n]*\n"
            + @"(Stage [0-9] *(?<a0>-?[0-9]{1,6})uA, *(?<a1>-?[0-9]{1,6})uA,[^\n]*\n)*",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Summary();

    [GeneratedRegex(
        @"Train stopped (after|during stage (?<stage>[0-9]) of) pulse (?<pulse>[0-9]{1,10})\.",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Stopped();
}
