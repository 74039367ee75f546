; Each check is unsat: its atoms contradict each other, so their negations make a valid clause.
(set-logic QF_LIA)
(declare-const x4 Int) ; log
(declare-const x5 Int) ; config
(declare-const x6 Int) ; disk
(define-fun a12 () Bool (<= (+ x4 (* (- 1) x5)) (- 1)))
(define-fun a13 () Bool (<= (+ x5 (* (- 1) x6)) (- 1)))
(define-fun a14 () Bool (<= (+ x4 (* (- 1) x6)) 0))
(define-fun a17 () Bool (<= (+ x5 (* (- 1) x6)) 1))
(push 1) (assert (not a14)) (assert a13) (assert a12) (check-sat) (pop 1)
(push 1) (assert (not a17)) (assert a13) (check-sat) (pop 1)
