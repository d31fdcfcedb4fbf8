"""Pages and charts about episodes, leaderboards and fleet studies."""
