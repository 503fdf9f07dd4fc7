using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// The states of a bench's stimulator and light source. Each is null if the bench has no such device, or it has no state.
/// </summary>
internal sealed record BenchHistory(DeviceState? Stimulator, DeviceState? Light)
{
    /// <summary>The first trip that is latched on either device, in words.</summary>
    public string? Latched => Stimulator?.Latched ?? Light?.Latched;

    public ImmutableDictionary<string, ElectrodeTotals> ElectrodeTotals =>
        (Stimulator?.Electrodes ?? []).ToImmutableDictionary(
            electrode => electrode.Electrode,
            electrode => new ElectrodeTotals(electrode.Pulses, electrode.ChargeUc),
            StringComparer.OrdinalIgnoreCase
        );

    public TotalsRecord Totals =>
        new(
            Stimulator?.Electrodes ?? [],
            Light?.Light.RecentJCm2,
            [.. (Stimulator?.Resets ?? []).Concat(Light?.Resets ?? []).OrderBy(reset => reset.At)]
        );

    /// <summary>Reads the bench's states without connecting, and without writing.</summary>
    public static BenchHistory Find(Bench bench, StateStore states) =>
        new(
            bench.Stimulator is NoStimulator ? null : states.Find(bench.Stimulator.KeyOf(null)),
            bench.LightSource is { } light ? states.Find(light.Key) : null
        );

    /// <summary>
    /// For a run, once its devices are connected. It takes up any trip that an earlier release left in the run store.
    /// </summary>
    /// <param name="rig">Null if the stimulator is not connected.</param>
    /// <param name="usesLight">Whether the light source is.</param>
    public static BenchHistory Register(Bench bench, Rig? rig, bool usesLight, StateStore states, RunStore? store)
    {
        DeviceState? Of(DeviceKey key, string? place, bool connected)
        {
            string? stored = place is null ? null : store?.LatchOf(place);
            var state = connected || stored is not null ? states.Register(key) : states.Find(key);
            if (stored is not null)
            {
                state!.LatchOnce(stored);
            }

            return state;
        }

        var history = new BenchHistory(
            bench.Stimulator is NoStimulator ? null : Of(bench.Stimulator.KeyOf(rig), bench.Stimulator.Place, rig is not null),
            bench.LightSource is { } light ? Of(light.Key, light.Place, usesLight) : null
        );
        if (usesLight)
        {
            // Connecting has ended whatever a process that died had left on.
            history.Light!.Light.CloseAbandoned();
        }

        return history;
    }

    /// <summary>What a new plan starts from.</summary>
    /// <param name="resumed">The run that the plan goes on with, if any.</param>
    public History Read(RunRecord? resumed = null)
    {
        var shown = Light?.Light.Recent() ?? [];
        var history = new History(ElectrodeTotals, [.. shown.Select(one => one.Exposure)]).AfterDark(LightGate.DarkBetweenRuns);
        if (resumed is null)
        {
            return history;
        }

        // A resumed run counts its own light again, as if no time had passed. It is left out here unless
        // other light came after it.
        int others = shown.FindLastIndex(one => one.RunId != resumed.RunId) + 1;
        history = history with
        {
            Light = history.Light[..others],
            Played = [.. resumed.Steps.Where(step => !step.IsLeft).Select(step => step.Step)],
        };
        return history.AfterDark(LightGate.DarkBetweenRuns);
    }
}
