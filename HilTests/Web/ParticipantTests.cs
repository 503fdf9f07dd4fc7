using Microsoft.Playwright;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Web;

[Collection(nameof(SharedBrowser))]
public class ParticipantTests(SharedBrowser browser) : BrowserTest(browser)
{
    private const int AlarmHz = 950;

    [Fact]
    public async Task A_lost_connection_sounds_an_alarm_and_is_announced_and_so_is_a_stop_that_fails()
    {
        await using var served = await Served.Start();
        string runId = await served.Playing();
        var page = await Sit(served);
        Assert.DoesNotContain(AlarmHz, await Tones(page));

        await page.RouteAsync("**/api/**", route => route.AbortAsync());
        await page.EvaluateAsync("fallSilent()");
        await Shows(page, "[role=alert]", "The connection is lost.");
        Assert.Contains(AlarmHz, await Tones(page));
        await AssertAccessible(page);
        await page.Keyboard.PressAsync("Escape");
        await Shows(page, "[role=alert]", "The stop was not confirmed.");

        await page.UnrouteAllAsync();
        await Shows(page, "[role=status]", "Connected.");
        await page.Keyboard.PressAsync("Backspace");
        await Shows(page, "[role=status]", "Stopped.");
        await Expect(page, "[role=alert]").ToBeEmptyAsync();
        Assert.Equal("partial", (await served.Ended(runId)).Text("steps.0.delivery.outcome"));
    }

    private static Task<int[]> Tones(IPage page) => page.EvaluateAsync<int[]>("tones");

    /// <summary>Opens the page, and switches its sound on.</summary>
    private async Task<IPage> Sit(Served served)
    {
        var page = await Open(served, $"/participant#token={served.ParticipantToken}");
        await Shows(page, "[role=status]", "switch the sound on");
        await page.Keyboard.PressAsync("x");
        await Shows(page, "[role=status]", "Ready.");
        return page;
    }
}
