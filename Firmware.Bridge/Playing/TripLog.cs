using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Playing;

/// <summary>
/// Trips the interlock for one program. The interlock keeps only its first trip, so this remembers what followed a lost link.
/// </summary>
internal sealed class TripLog(Interlock interlock)
{
    private Trip? lostLink,
        other;

    public bool OnlyLinkLost => BeganWithLostLink && other is null;

    /// <summary>What went wrong after the link was lost, as a sentence; null if nothing did.</summary>
    public string? Note => BeganWithLostLink && other is not null ? $"After that, {other.Message.TrimEnd('.')}." : null;

    private bool BeganWithLostLink => lostLink is not null && ReferenceEquals(lostLink, interlock.Fault);

    /// <param name="failure">What was thrown, if anything was.</param>
    public void Add(Trip trip, Exception? failure = null)
    {
        if (string.IsNullOrWhiteSpace(trip.Message))
        {
            trip = trip with { Message = "the driver failed, and gave no reason" };
        }

        interlock.Trip(trip);
        if (ReferenceEquals(trip, interlock.Fault))
        {
            DeviceLog.Current.Tripped(trip.Cause, trip.Message);
        }
        else
        {
            DeviceLog.Current.AfterTrip(trip.Message);
        }

        if (failure is DeviceException { IsLinkLost: true })
        {
            lostLink ??= trip;
        }
        else
        {
            other ??= trip;
        }
    }
}
