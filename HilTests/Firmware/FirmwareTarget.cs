using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Bridge;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Firmware;

/// <summary>The real ARM image on the emulated board, which runs only as far as the test's clock.</summary>
internal sealed class FirmwareTarget : Target
{
    public const double BootUs = 30_000;

    /// <summary>The emulator's usual noise, in steps of the ADC.</summary>
    public const double NoiseSteps = 2.8;

    /// <summary>Emulators between two tests. A warm one is several times as fast, and each ends when its input does.</summary>
    private static readonly ConcurrentBag<Process> Spare = [];

    private readonly Process emulator;
    private readonly List<OutputChange> changes = [];
    private readonly List<byte> received = [];

    /// <param name="timerUs">What the chip's timer reads at power-up.</param>
    public FirmwareTarget(Setup setup, double timerUs = 0, double noiseSteps = NoiseSteps)
        : base(setup)
    {
        string script = Path.Combine(FirmwareTree.Emulator, "lock-step.js");
        emulator = Spare.TryTake(out var spare) ? spare : FirmwareTree.Start("node", script);
        var loads = setup.Array.Electrodes.Select(electrode => Describe(electrode.Load));
        Tell(
            new
            {
                power = new
                {
                    loads,
                    offsetsUa = new[] { setup.OffsetUa, setup.OffsetUa },
                    setup.Seed,
                    timerUs,
                    noiseSteps,
                },
            }
        );
        Clock.WaitUs(BootUs);
    }

    public override IReadOnlyList<OutputChange> Changes
    {
        get
        {
            Tell(new { });
            return changes;
        }
    }

    public override byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        Tell(new { send = bytes.ToArray() });
        byte[] all = [.. received];
        received.Clear();
        return all;
    }

    public override void SetStopLoop(bool open) => Tell(new { stopLoopOpen = open });

    public override void Trigger()
    {
        Tell(new { trigger = true });
        Tell(new { trigger = false });
    }

    public override void Reset() => Tell(new { reset = true });

    public override void Hang() => Tell(new { hang = true });

    public override void Break(int channel, FaultKind kind)
    {
        var load = kind == FaultKind.Open ? new RandlesLoad(1e10, 100) : new RandlesLoad(1, 100, 1);
        Tell(new { rewire = new { channel, load = Describe(load) } });
    }

    /// <summary>The processor stands still, and the timer does not.</summary>
    public void Stall(double us) => Tell(new { stallUs = us });

    public void SlowDown(double factor) => Tell(new { slowdown = factor });

    public void LoseInterrupt(int irq) => Tell(new { loseInterrupt = irq });

    public override void Dispose()
    {
        if (emulator.HasExited)
        {
            emulator.Dispose();
        }
        else
        {
            Spare.Add(emulator);
        }
    }

    private static object Describe(RandlesLoad load) =>
        new
        {
            load.AccessOhm,
            load.CapacitanceNf,
            load.TransferOhm,
        };

    private void Tell(object what)
    {
        var request = JsonSerializer.SerializeToNode(what, JsonSerializerOptions.Web)!;
        request["us"] = Clock.NowUs;
        emulator.StandardInput.WriteLine(request.ToJsonString());
        if (emulator.StandardOutput.ReadLine() is not { } line)
        {
            emulator.WaitForExit();
            throw new InvalidOperationException($"The emulator stopped: {emulator.StandardError.ReadToEnd()}");
        }

        var reply = JsonNode.Parse(line)!;
        received.AddRange(Convert.FromBase64String((string)reply["received"]!));
        foreach (var change in reply["changes"]!.AsArray())
        {
            int output = (string)change!["line"]! switch
            {
                "trigger" => OutputChange.Trigger,
                "light" => OutputChange.Light,
                var electrode => int.Parse(electrode, CultureInfo.InvariantCulture),
            };
            changes.Add(new OutputChange((double)change["us"]!, output, (int?)change["value"]));
        }
    }
}
