using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_rate</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct NativeRate(nuint Size, double Rate, double Low, double High, long Shots, long Mistakes);
