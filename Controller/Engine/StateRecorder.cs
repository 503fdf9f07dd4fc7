using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Light;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Exposure;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// Adds what one run plays to its bench's state. A program is counted in full before it fires, and cut to what was played
/// afterwards. So a process that dies leaves the totals too high, and never too low.
/// </summary>
internal sealed class StateRecorder
{
    private readonly BenchHistory bench;
    private readonly string runId;
    private MirrorBox lit = MirrorBox.None;

    /// <summary>When the last light ended, on the light source's clock.</summary>
    private TimeSpan darkSince;

    /// <param name="lightClock">Of the connected light source; null if there is none.</param>
    public StateRecorder(BenchHistory bench, string runId, BenchClock? lightClock)
    {
        (this.bench, this.runId) = (bench, runId);
        if (lightClock is not null)
        {
            darkSince = lightClock.Now - (bench.Light!.Light.Recent().LastOrDefault()?.Exposure.DarkAfter ?? TimeSpan.Zero);
        }
    }

    /// <summary>Counts the program in full.</summary>
    /// <returns>What to call with its delivery.</returns>
    public Action<DeliveryRecord> Begin(StimulusProgram program, BenchClock clock)
    {
        var state = bench.Stimulator!;
        var whole = DeliveredTotals.Whole(program);
        state.Add(whole);
        var began = clock.Now;
        return delivery =>
            state.Add(
                DeliveredTotals
                    .Of(program, delivery, clock.Now - began)
                    .Zip(whole, (played, counted) =>
                        played with
                        {
                            Pulses = played.Pulses - counted.Pulses,
                            ChargeUc = played.ChargeUc - counted.ChargeUc,
                            UnconfirmedPulses = played.UnconfirmedPulses - counted.UnconfirmedPulses,
                        }
                    )
            );
    }

    /// <inheritdoc cref="Begin(StimulusProgram, BenchClock)"/>
    public Action<DeliveryRecord> Begin(LightProgram program, BenchClock clock)
    {
        if (program.LongestOnUs == 0)
        {
            return _ => { };
        }

        var log = bench.Light!.Light;
        lit = lit.With(program.Box);
        var began = clock.Now;
        var exposure = LightExposure.Of(program, lit);
        long id = log.Open(runId, exposure, began - darkSince);
        return delivery =>
        {
            if (delivery.Outcome == DeliveryOutcome.NotFired)
            {
                log.Cancel(id);
            }
            else if (delivery.Outcome != DeliveryOutcome.Unknown)
            {
                darkSince = clock.Now;
                log.Close(id, exposure, delivery.Outcome == DeliveryOutcome.Partial ? clock.Now - began : TimeSpan.MaxValue);
            }
        };
    }
}
