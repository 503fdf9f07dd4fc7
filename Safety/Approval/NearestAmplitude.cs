using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Approval;

/// <summary>Tells how far the amplitudes of a refused stimulus must come down.</summary>
public static class NearestAmplitude
{
    /// <summary>
    /// The amplitude in µA, by electrode name, at which the stimulus keeps every rule that depends on amplitude. The answer has
    /// been compiled and reviewed. It names only the electrodes that must change, and is empty if no amplitude will do.
    /// A return follows its sources, and is not named.
    /// </summary>
    /// <param name="program">The compiled <paramref name="stimulus"/>.</param>
    public static ImmutableDictionary<string, double> Find(SafetyGate gate, Stimulus stimulus, StimulusProgram program)
    {
        double[] stepsUa = [.. program.Tracks.Select(track => program.Device.StepUaOf(track.Channel))];
        var trains = stimulus.Sources;
        while (true)
        {
            Finding[] broken = [.. gate.Review(program).Violations.Where(finding => finding.FollowsAmplitude)];
            string[] names = [.. program.Tracks.Select(track => program.ElectrodeOf(track).Name)];
            if (broken.Length == 0)
            {
                return Enumerable
                    .Range(0, trains.Length)
                    .Where(i => trains[i] != stimulus.Sources[i])
                    .ToImmutableDictionary(i => names[i], i => trains[i].Pulse.AmplitudeUa);
            }

            // Each electrode's own limits come first, because meeting them may settle the sum as well.
            Finding[] own = [.. broken.Where(finding => IsOwn(finding, program))];
            IEnumerable<Finding> Of(int source)
            {
                var returns = program
                    .OtherEndsOf(program.Tracks[source].Channel)
                    .Select(end => program.Array.Electrodes[end].Name);
                return own.Length > 0 ? own.Where(f => returns.Append(names[source]).Contains(f.Electrode)) : broken;
            }

            var lower = trains.Select((train, i) => Lower(train, Of(i), stepsUa[i])).OfType<Train>().ToImmutableArray();
            if (lower.Length < trains.Length || lower.SequenceEqual(trains))
            {
                return [];
            }

            try
            {
                trains = lower;
                program = StimulusCompiler.Compile(new Stimulus(trains), program.Array, program.Device).Program;
            }
            catch (StimulusException)
            {
                // What would pass is too small for the device to play.
                return [];
            }
        }
    }

    /// <summary>False for what all trains add to: their summed current, a wired return, and the voltage across that.</summary>
    private static bool IsOwn(Finding finding, StimulusProgram program) =>
        SafetyRule.Find(finding.Rule, finding.Electrode) is ElectrodeRule rule
        && program.Array.ChannelOf(finding.Electrode) is not null
        && (rule is not ComplianceRule || program.Array.Return is null);

    /// <summary>Null if it would have to go below one step.</summary>
    private static Train? Lower(Train train, IEnumerable<Finding> broken, double stepUa)
    {
        double share = broken.Select(finding => finding.ShareOfLimit).DefaultIfEmpty(0).Max();
        if (share == 0 || train.Pulse.AmplitudeUa == 0)
        {
            return train;
        }

        // The findings are for the rounded program, so start from the rounded amplitude. A broken rule is further over its
        // limit than this margin, so each attempt comes down a step at least, and the search ends.
        double codes = Math.Round(train.Pulse.AmplitudeUa / stepUa);
        double lower = Math.Floor(codes / share * (1 + 1e-13));
        return lower >= 1 ? train.WithAmplitude(Math.Round(lower * stepUa, 9)) : null;
    }
}
