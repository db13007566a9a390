from django.urls import path

from trackers.dashboard.views import friends
from trackers.dashboard.views import friends_challenges as challenges
from trackers.dashboard.views import friends_people as people

urlpatterns = [
    path("friends", friends.leaderboard_page, name="friends"),
    path("friends/sharing", friends.sharing_page, name="sharing"),
    path("friends/<int:pk>", friends.friend_page, name="friend"),
    path("friends/<int:pk>/day/<date:day>", friends.friend_page, name="friend-day"),
    path("friends/people", people.people_page, name="people"),
    path("friends/<int:pk>/accept", people.accept, name="friend-accept"),
    path("friends/<int:pk>/decline", people.decline, name="friend-decline"),
    path("friends/<int:pk>/withdraw", people.withdraw, name="friend-withdraw"),
    path("friends/<int:pk>/remove", people.remove, name="friend-remove"),
    path("friends/block", people.block, name="friend-block"),
    path("friends/<int:pk>/unblock", people.unblock, name="friend-unblock"),
    path("friends/invites", people.new_invite, name="invite-new"),
    path("friends/invites/<int:pk>/revoke", people.revoke_invite, name="invite-revoke"),
    path("invite/<slug:token>", people.invitation_page, name="invitation"),
    path("friends/challenges", challenges.challenges_page, name="challenges"),
    path("friends/challenges/new", challenges.new_challenge_page, name="challenge-new"),
    path("friends/challenges/<int:pk>", challenges.challenge_page, name="challenge"),
    path("friends/challenges/<int:pk>/join", challenges.join, name="challenge-join"),
    path("friends/challenges/<int:pk>/decline", challenges.decline, name="challenge-decline"),
    path("friends/challenges/<int:pk>/leave", challenges.leave, name="challenge-leave"),
    path("friends/challenges/<int:pk>/cancel", challenges.cancel, name="challenge-cancel"),
]
