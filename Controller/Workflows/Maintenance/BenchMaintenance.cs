using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Workflows.Maintenance;

/// <summary>
/// Clears a bench's faults and resets its totals. Each real device is connected first, to identify it and to check that no run is
/// using it. Devices are connected one at a time, because the stimulator's board may also gate an LED.
/// </summary>
internal static class BenchMaintenance
{
    private const int LongestReason = 500;

    /// <summary>Clears the latch in each real device, in its state, and in the run store of an earlier release.</summary>
    /// <returns>The names of the devices, and the trip that was latched, if any.</returns>
    public static (List<string> Devices, string? Was) ClearFaults(Bench bench, StateStore states, RunStore? store)
    {
        var devices = new List<string>();
        string? was = null;
        void Clear(DeviceState state, string name)
        {
            was ??= state.Latched;
            state.ClearLatch();
            devices.Add(name);
        }

        if (bench.Stimulator.Place is { } place)
        {
            using var rig = (bench with { Scope = null }).Open(seed: 1);
            rig.ClearFault();
            Clear(
                BenchHistory.Register(bench, rig, usesLight: false, states, store).Stimulator!,
                bench.Stimulator is CaptureOnlySetup ? place : $"{rig.Stimulator.Capabilities.Identity} on {place}"
            );
        }

        if (bench.LightSource is { Place: not null } light)
        {
            // Of the recorders, only a board holds a fault of its own.
            using var rig = light.Recorder is BoardRecorderOptions ? light.Connect(1) : light.Open(1, new());
            rig.ClearFault();
            Clear(BenchHistory.Register(bench, null, usesLight: true, states, store).Light!, rig.Device.Identity);
        }

        Array.ForEach(bench.Places, at => store?.Unlatch(at));
        return (devices, was);
    }

    /// <summary>Sets the totals to zero for a new eye, sample or array.</summary>
    /// <param name="only">Null for both light and charge.</param>
    public static void ResetTotals(Bench bench, StateStore states, Node reason, Node? only)
    {
        string why = reason.Text().Trim();
        if (why.Length is 0 or > LongestReason)
        {
            throw reason.Error($"say what is new, such as 'second eye', in up to {LongestReason} characters");
        }

        TotalsKind? kind = only?.OneOf(("charge", TotalsKind.Charge), ("light", TotalsKind.Light));
        bool charge = kind != TotalsKind.Light && bench.Stimulator is not NoStimulator;
        var light = kind != TotalsKind.Charge ? bench.LightSource : null;
        if (!charge && light is null)
        {
            throw only!.Error("this bench has no such device");
        }

        if (charge)
        {
            using var rig = (bench with { Scope = null }).Open(seed: 1);
            states.Register(bench.Stimulator.KeyOf(rig)).Reset(TotalsKind.Charge, why);
        }

        if (light is not null)
        {
            using var rig = light.Open(1, new());
            states.Register(light.Key).Reset(TotalsKind.Light, why);
        }
    }
}
