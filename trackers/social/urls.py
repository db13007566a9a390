from django.urls import path

from trackers.social.api import asking, contests, friends

urlpatterns = [
    path("friends", friends.FriendList.as_view(), name="friends"),
    path("friends/<int:pk>", friends.FriendDetail.as_view(), name="friend"),
    path("friends/<int:pk>/days/<str:date>", friends.FriendDay.as_view(), name="friend-day"),
    path("friend-requests/sent", asking.SentList.as_view(), name="requests-sent"),
    path("friend-requests/sent/<int:pk>", asking.SentDetail.as_view(), name="request-sent"),
    path("friend-requests/received", asking.ReceivedList.as_view(), name="requests-received"),
    path(
        "friend-requests/received/<int:pk>/accept", asking.Accept.as_view(), name="request-accept"
    ),
    path(
        "friend-requests/received/<int:pk>/decline",
        asking.Decline.as_view(),
        name="request-decline",
    ),
    path("invites", asking.InviteList.as_view(), name="invites"),
    path("invites/<int:pk>", asking.InviteDetail.as_view(), name="invite"),
    path("invitations/<slug:token>", asking.Invitation.as_view(), name="invitation"),
    path("blocked", friends.BlockedList.as_view(), name="blocked"),
    path("blocked/<int:pk>", friends.BlockedDetail.as_view(), name="blocked-person"),
    path("sharing", friends.SharingDetail.as_view(), name="sharing"),
    path("leaderboard", contests.Leaderboard.as_view(), name="leaderboard"),
    path("challenges", contests.ChallengeList.as_view(), name="challenges"),
    path("challenges/<int:pk>", contests.ChallengeDetail.as_view(), name="challenge"),
    path("challenges/<int:pk>/join", contests.Join.as_view(), name="challenge-join"),
    path("challenges/<int:pk>/decline", contests.Decline.as_view(), name="challenge-decline"),
    path("challenges/<int:pk>/leave", contests.Leave.as_view(), name="challenge-leave"),
]
