using Microsoft.Playwright;

namespace RetinaHil.HilTests.Support;

/// <summary>The system's Chromium, without a window.</summary>
internal sealed class Chromium(IPlaywright playwright, IBrowser browser) : IAsyncDisposable
{
    /// <summary>The shell is the same engine with no browser around it, and needs far less CPU for each page.</summary>
    private static readonly string[] Names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

    public IBrowser Browser => browser;

    /// <summary>Skips the test if there is none.</summary>
    public static async Task<Chromium> RunSession()
    {
        string? path = Environment.GetEnvironmentVariable("RETINAHIL_CHROMIUM")
            ?? (
                from name in Names
                from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
                select Path.Combine(folder, name)
            ).FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, "Chromium is not on PATH, and RETINAHIL_CHROMIUM is not set.");

        var playwright = await Playwright.CreateAsync();
        return new(playwright, await playwright.Chromium.LaunchAsync(new() { ExecutablePath = path, Args = ["--disable-quic"] }));
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        playwright.Dispose();
    }
}
